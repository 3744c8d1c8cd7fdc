// Package enclose bounds every element of some nodes over a box of their leaves, by interval
// arithmetic. It serves proofs, so it never guesses: an op without a rule is an error.
//
// A graph is lowered to a tape with one instruction for each element. Ops that only move
// elements leave none, and equal operands are known as such, so x.At(0)·x.At(0) is a square.
//
// Arithmetic is rounded outwards, and only where it is inexact. Sums and the elementary
// functions are widened by the error of their kernels too. What does not depend on the box is
// worked out in plain floating point, by any op, and then counts as exact data. To allow for its
// rounding as well, give those leaves a box of no width.
//
// Where a box touches a kink, the enclosure of a derivative holds the whole generalised
// gradient. So if f is [Continuous] on a box, the mean-value form f(c) + ∇f(box)·(box − c)
// encloses it, whatever the grade of ∇f. In the same way, second derivatives say nothing
// unless the gradient is Continuous.
package enclose

import (
	"fmt"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/compile/passes"
)

// Grade says how far an element is known to behave on a box, as the decorations of IEEE 1788 do.
type Grade uint8

// The grades, from the best to the worst.
const (
	// Continuous: it is defined and continuous, and its derivative's graph describes it.
	Continuous Grade = iota
	// Jumps: it is defined, but may jump, or may change behind a StopGradient.
	Jumps
	// Undefined: it may be NaN, or have a pole.
	Undefined
)

// Enclosure holds every value, other than NaN and those at poles, that an element takes on a
// box. Lo and Hi may be infinite, and are never NaN.
type Enclosure struct {
	Lo, Hi float64
	Grade  Grade
}

// Refusal is the error for a graph that has no enclosure.
type Refusal struct {
	Node *ir.Node
	Why  string
}

func (r *Refusal) Error() string { return fmt.Sprintf("%v has no enclosure: %s", r.Node.Origin, r.Why) }

// Program encloses some nodes. Only one goroutine may use it at a time.
type Program struct {
	tape
	data    *data
	box     int // the number of boxed elements, whose slots follow the reserved ones
	outputs [][]slot
	results [][]Enclosure
	cost    int
}

// Compile prepares to enclose outs over boxes of the leaves in boxed. Those in fixed take
// their values from [Program.Fix], and must include every other variable that outs use. An Input
// that is in neither keeps its present contents. The error is a [*Refusal] unless the graph is broken.
func Compile(outs, boxed, fixed []*ir.Node) (*Program, error) {
	space := ir.NewWorkspace()
	copies := func(nodes []*ir.Node) []*ir.Node {
		all := make([]*ir.Node, len(nodes))
		for i, n := range nodes {
			all[i] = ir.Builder{Graph: space, Origin: n.Origin}.Adopt(n)
		}
		return all
	}
	outs, boxed, fixed = copies(outs), copies(boxed), copies(fixed)
	if err := space.Err(); err != nil {
		return nil, err
	}
	outs = passes.New().Run(outs...)
	l := newLowering(boxed)
	if err := l.lower(outs); err != nil {
		return nil, err
	}
	p := &Program{box: l.box}
	for _, n := range outs {
		p.outputs, p.results = append(p.outputs, l.slotsOf(n)), append(p.results, make([]Enclosure, n.Size()))
	}
	var err error
	if p.data, err = newData(l.read, fixed); err != nil {
		return nil, err
	}
	p.tape, p.cost = l.finish(slices.Concat(p.outputs...))
	if len(fixed) == 0 {
		p.Fix(nil)
	}
	return p, nil
}

// Fix gives the fixed leaves their values, one after another, and works out all that does not
// depend on the box. If there are such leaves, it must be called before Run.
func (p *Program) Fix(values []float64) { p.data.fill(p.values, values) }

// Run encloses the outputs over a box, which lists the elements of the boxed leaves one after
// another. It allocates nothing.
func (p *Program) Run(lo, hi []float64) {
	if len(lo) != p.box || len(hi) != p.box || !p.data.filled {
		panic(fmt.Sprintf("enclose: Run needs %d ends of each kind, not %d and %d, and a call of Fix before it", p.box, len(lo), len(hi)))
	}
	for i, v := range lo {
		p.values[reserved+i] = settled(Enclosure{Lo: v, Hi: hi[i]})
	}
	p.run()
	for i, slots := range p.outputs {
		for j, s := range slots {
			p.results[i][j] = p.values[s]
		}
	}
}

// Output returns the enclosures of the elements of output i. The next Run overwrites them.
func (p *Program) Output(i int) []Enclosure { return p.results[i] }

// Cost is the work of one Run, in operations that each take about as long as a product of two intervals.
func (p *Program) Cost() int { return p.cost }
