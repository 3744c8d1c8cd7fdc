// Package oracle implements solver.Problem: it counts and guards the calls that
// a method makes, and sums them over the ranks of a distributed job.
package oracle

import (
	"context"
	"fmt"
	"math"
	"runtime/debug"
	"time"

	"github.com/saddle-go/saddle/collective"
	"github.com/saddle-go/saddle/internal/compile/engine"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/internal/support/memory"
)

// Call is a kind of oracle call.
type Call int

// The kinds that are counted apart.
const (
	Value Call = iota
	Grad
	HVP
	Hessian
	YOnly
	Sampled
	NumCalls
)

// Tally is the number of calls of one kind and their time.
type Tally struct {
	N    int
	Time time.Duration
}

// Interrupt is the panic that unwinds a method's stack when the run is over.
type Interrupt struct {
	// Cancelled and OutOfTime give the cause, unless Err does.
	Cancelled, OutOfTime bool
	Err                  error
}

// Catch runs f and returns what interrupted it. Any other panic, from a plugin
// or a custom op, becomes an Interrupt with an error.
func Catch(f func()) (stop *Interrupt) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case Interrupt:
			stop = &r
		case engine.LateError:
			stop = &Interrupt{Err: r.Err}
		default:
			stop = &Interrupt{Err: fmt.Errorf("a method, op, set, oracle or callback panicked: %v\n%s", r, debug.Stack())}
		}
	}()
	f()
	return nil
}

// Succeeds runs f, and reports whether it met no error. The end of the run unwinds through it.
func Succeeds(f func()) bool {
	stop := Catch(f)
	if stop != nil && stop.Err == nil {
		stop.raise()
	}
	return stop == nil
}

// Monitor watches the calls of one run.
type Monitor struct {
	Context context.Context
	// Deadline is the zero time if there is none.
	Deadline time.Time
	// Unstoppable lets calls through although the run is over.
	Unstoppable bool
	Group       collective.Group
	Tallies     [NumCalls]Tally
	// Trouble is the last finite point with a non-finite result, if it is not empty.
	Trouble []float64
	// Rescue, if set, is called before each reduction once the context has ended.
	Rescue func()

	wire   []float64
	broken error // why the ranks can no longer work together
}

func (m *Monitor) state(now time.Time) Interrupt {
	if m.Unstoppable {
		return Interrupt{}
	}
	return Interrupt{Cancelled: m.Context.Err() != nil, OutOfTime: !m.Deadline.IsZero() && now.After(m.Deadline)}
}

func (i Interrupt) raise() {
	if i.Cancelled || i.OutOfTime || i.Err != nil {
		panic(i)
	}
}

// Uncounted returns a function that takes the calls made since off the method's account.
func (m *Monitor) Uncounted() (restore func()) {
	before := m.Tallies
	return func() { m.Tallies = before }
}

// Poll raises an Interrupt if the run is over on any rank.
func (m *Monitor) Poll() {
	if m.Group != nil {
		m.share(func() float64 { return 0 }, nil, nil)
		return
	}
	var now time.Time
	if !m.Deadline.IsZero() {
		now = time.Now()
	}
	m.state(now).raise()
}

// call carries out one evaluation at z, which fills dst and returns a number.
// In a distributed job both are averaged over the ranks.
func (m *Monitor) call(kind Call, z, dst []float64, evaluate func() float64) (v float64) {
	start := time.Now()
	if m.Group != nil {
		v = m.share(evaluate, z, dst)
	} else {
		m.state(start).raise()
		keepRoom(len(z))
		v = evaluate()
	}
	m.Tallies[kind].N++
	m.Tallies[kind].Time += time.Since(start)
	if (!Finite(v) || !kernel.Finite(dst)) && kernel.Finite(z) {
		m.Trouble = append(m.Trouble[:0], z...)
	}
	return v
}

// keepRoom ends a run whose memory has grown so near to the limit that the next few vectors may not
// fit. Methods allocate between evaluations, so this judges all that they hold together.
func keepRoom(dim int) {
	const vectors = 4
	if err := memory.Check(8 * vectors * float64(dim)); err != nil {
		Interrupt{Err: fmt.Errorf("the next step in %d unknowns is %w; raise the limit, or solve a smaller problem", dim, err)}.raise()
	}
}

// share runs evaluate at z on every rank, and averages its result and dst over them.
// The reasons to stop travel in the same message, so all ranks stop together,
// and a rank that panics leaves nobody waiting. So does a mark of z, which shows
// if they have drifted apart.
func (m *Monitor) share(evaluate func() float64, z, dst []float64) (v float64) {
	Interrupt{Err: m.broken}.raise()
	own := m.state(time.Now())
	if !own.Cancelled && !own.OutOfTime {
		if stop := Catch(func() { v = evaluate() }); stop != nil {
			own = *stop
		}
	}
	if m.Rescue != nil && m.Context.Err() != nil {
		m.Rescue()
	}
	mark := markOf(z)
	m.wire = append(append(m.wire[:0], dst...), v, flag(own.Cancelled), flag(own.OutOfTime), flag(own.Err != nil), mark, mark*mark)
	tail, ranks := m.wire[len(dst):], float64(m.Group.Size())
	if m.broken = m.Group.Sum(m.wire); m.broken == nil && !allEqual(tail[4], tail[5], ranks) {
		m.broken = errDrift
	}
	Interrupt{Err: m.broken}.raise()
	all := Interrupt{Cancelled: tail[1] > 0, OutOfTime: tail[2] > 0}
	if tail[3] > 0 {
		all = Interrupt{Err: collective.Agree(m.Group, own.Err)}
	}
	all.raise()
	for i := range dst {
		dst[i] = m.wire[i] / ranks
	}
	return tail[0] / ranks
}

// Lead runs f on rank 0 alone, and returns its result on every rank. If f
// panics, all ranks are interrupted.
func (m *Monitor) Lead(f func() bool) bool {
	if m.Group == nil {
		return f()
	}
	defer func(was bool) { m.Unstoppable = was }(m.Unstoppable)
	m.Unstoppable = true
	return m.share(func() float64 { return flag(m.Group.Rank() == 0 && f()) }, nil, nil) > 0
}

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

func flag(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
