package minimax

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/saddle-go/saddle/collective"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/minimax/internal/checkpoint"
	"github.com/saddle-go/saddle/minimax/internal/oracle"
	"github.com/saddle-go/saddle/minimax/solver"
)

// ErrCheckpoint says that a checkpoint could not be written.
var ErrCheckpoint = errors.New("cannot write the checkpoint")

// saver is the part of a run that concerns checkpoints.
type saver struct {
	identity identity
	resumed  checkpoint.Record // until it is restored
	// record is the state after the last whole step, since an interrupt leaves
	// the method's own in the middle of one.
	record  checkpoint.Record
	shelf   shelf     // guards record
	written time.Time // or tried

	failures               int
	lastFailure, unwritten error // the second if that was the last write
}

// identity tells one problem and method from another. It holds what the problem
// does at two points, not how it is built, so it is the same for any number of
// ranks and any later compiler.
type identity struct {
	method, variables string
	probes            []float64 // pairs: a measurement and its scale
}

func (id *identity) persist(s checkpoint.State) {
	s.Text("method", &id.method)
	s.Text("variables", &id.variables)
	s.Floats("probes", &id.probes)
}

func describe(info solver.Info) string {
	var parts []string
	for _, b := range info.Blocks {
		player := "min"
		if b.Lo >= info.NX {
			player = "max"
		}
		parts = append(parts, fmt.Sprintf("%s %s[%d]", player, b.Name, b.Hi-b.Lo))
	}
	return strings.Join(parts, ", ")
}

func (r *run) probe() []float64 {
	pattern := make([]float64, len(r.start))
	for i := range pattern {
		_, fraction := math.Modf(float64(i+1) * math.Phi)
		pattern[i] = fraction - 0.3
	}
	var probes []float64
	var noisy float64
	measure := func(x []float64) {
		probes = append(probes, kernel.Dot(x, pattern), kernel.Norm(x)*kernel.Norm(pattern))
	}
	const near = 0.25
	for _, distance := range []float64{0, near, -1e6, 1e6} {
		z := slices.Clone(r.start)
		kernel.Axpy(z, distance, pattern)
		r.problem.Project(z)
		if measure(z); math.Abs(distance) < 1 { // the far points show only the sets
			field := r.problem.SharedField(z)
			measure(field)
			probes = append(probes, r.problem.Value(z), math.Abs(r.problem.Value(z))+kernel.Norm(field))
		}
		if distance == near && r.problem.Info().Random {
			noisy = r.problem.NoisyValue(z)
		}
	}
	if r.problem.Info().Random { // only this shows the rates of dropout
		probes = append(probes, noisy, math.Abs(noisy))
	}
	return probes
}

// sameProbes allows for rounding. A gradient near 0 is all rounding, so the
// largest scale among the gradients and values gives a floor.
func sameProbes(a, b []float64) bool {
	if len(a) != len(b) {
		return false
	}
	floor := 0.0
	for _, i := range []int{3, 5, 9, 11} {
		if oracle.Finite(a[i]) {
			floor = max(floor, 1e-13*a[i])
		}
	}
	for i := 0; i < len(a); i += 2 {
		if oracle.Finite(a[i]) != oracle.Finite(b[i]) || math.Abs(a[i]-b[i]) > 1e-10*a[i+1]+floor {
			return false
		}
	}
	return true
}

// openCheckpoints identifies the problem, and reads the checkpoint to resume.
func (r *run) openCheckpoints() error {
	s := &r.settings
	r.identity = identity{method: s.Method.Name(), variables: describe(r.problem.Info())}
	if s.Resume == "" {
		if s.Checkpoint != "" {
			r.identity.probes = r.probe()
		}
		return nil
	}
	record, err := checkpoint.Read(s.Resume)
	if err = collective.Agree(r.monitor.Group, err); err != nil {
		return err
	}
	if err := r.matchCopies(record); err != nil {
		return err
	}
	var saved identity
	saved.persist(record.Loader())
	const remedy = "resume it with the problem and method that wrote it, or start afresh without Resume"
	if saved.variables != r.identity.variables || len(record["start"]) != len(r.start) || len(record["current/z"]) != len(r.start) {
		return fmt.Errorf("the checkpoint %s is from another problem, with the variables {%s} and not {%s}; %s", s.Resume, saved.variables, r.identity.variables, remedy)
	}
	if saved.method != r.identity.method {
		return fmt.Errorf("the checkpoint %s is from the method %s, not %s; %s", s.Resume, saved.method, r.identity.method, remedy)
	}
	r.persistOrigin(record.Loader())
	r.problem.SetSeed(s.Seed)
	if r.identity.probes = r.probe(); !sameProbes(r.identity.probes, saved.probes) {
		return fmt.Errorf("the checkpoint %s is from another problem: the objective, its data or its sets differ; %s", s.Resume, remedy)
	}
	r.resumed = record
	return nil
}

// persistOrigin covers what the method's Start depends on.
func (r *run) persistOrigin(s checkpoint.State) {
	s.Floats("start", &r.start)
	s.Uint64("seed", &r.settings.Seed)
}

var tallyNames = [oracle.NumCalls]string{"value", "grad", "hvp", "hessian", "y-only", "sampled"}

func (r *run) persist(s checkpoint.State) {
	r.stepper.(solver.Resumable).Persist(s.Scope("stepper"))
	r.current.Persist(s.Scope("current"))
	r.best.Persist(s.Scope("best"))
	r.judge.Persist(s.Scope("judge"))
	if r.settings.HeldOut != nil {
		r.validation.persist(s.Scope("held-out"))
	}
	s.Float("farthest", &r.farthest)
	s.Int("iterations", &r.iterations)
	s.Text("stall", &r.stall)
	notes, elapsed := strings.Join(r.notes, "\x00"), r.elapsed()
	s.Text("notes", &notes)
	if persistDuration(s, "elapsed", &elapsed); s.Loading() {
		r.notes, r.offset = strings.FieldsFunc(notes, func(c rune) bool { return c == 0 }), elapsed
	}
	for kind, name := range tallyNames {
		s.Int("calls/"+name, &r.monitor.Tallies[kind].N)
		persistDuration(s, "time/"+name, &r.monitor.Tallies[kind].Time)
	}
}

func persistDuration(s checkpoint.State, name string, d *time.Duration) {
	nanoseconds := uint64(*d)
	s.Uint64(name, &nanoseconds)
	*d = time.Duration(nanoseconds)
}

func (r *run) restore() {
	if r.resumed == nil {
		return
	}
	r.monitor.Unstoppable = true
	if r.current.Measured {
		r.problem.SharedField(r.resumed["current/z"]) // as the run that stopped had it at hand
	}
	if w := r.resumed["current/lifted"]; len(w) > 0 {
		r.problem.LiftedGame().Measure(w, r.resumed["current/z"])
	}
	r.monitor.Unstoppable = false
	r.persist(r.resumed.Loader())
	r.resumed = nil
}

func (r *run) snapshot() {
	if r.settings.Checkpoint == "" {
		return
	}
	r.shelf.Lock()
	defer r.shelf.Unlock()
	if r.record == nil {
		r.record = checkpoint.Record{}
		r.identity.persist(r.record.Saver())
		r.persistOrigin(r.record.Saver())
	}
	r.persist(r.record.Saver())
	r.shelf.fresh = true
}

// retryEvery is the longest wait before a write that failed is tried again.
const retryEvery = 10 * time.Second

// due reports whether it is time to write.
func (r *run) due() bool {
	wait := r.settings.CheckpointEvery
	if r.unwritten != nil {
		wait = min(wait, retryEvery)
	}
	return time.Since(r.written) >= wait
}

// write returns an error only if the first write fails. Later the work is worth more than
// the file, so the run goes on.
func (r *run) write() error {
	r.shelf.Lock()
	defer r.shelf.Unlock()
	if r.shelf.fresh = false; r.record == nil {
		return nil
	}
	first := r.written.IsZero()
	r.unwritten = attempt(func() error { return checkpoint.Write(r.settings.Checkpoint, r.record) })
	if r.written = time.Now(); r.unwritten == nil {
		return nil
	}
	r.unwritten = fmt.Errorf("%w %s: %w", ErrCheckpoint, r.settings.Checkpoint, r.unwritten)
	if first {
		err := r.unwritten
		r.record, r.unwritten = nil, nil
		return err
	}
	r.failures++
	r.lastFailure = r.unwritten
	return nil
}

// writeLast needs no other rank, since one may have died.
func (r *run) writeLast() {
	if g := r.monitor.Group; g == nil || g.Rank() == 0 {
		r.unwritten = cmp.Or(r.write(), r.unwritten)
	}
}

// reportWrites adds the writes that failed to a run's outcome.
func (r *run) reportWrites(res *Result, err error) error {
	if r.failures > 0 {
		res.Notes = append(res.Notes, fmt.Sprintf("%d of the checkpoint's writes failed, the last so: %v", r.failures, r.lastFailure))
	}
	if r.unwritten == nil {
		return err
	}
	return errors.Join(err, fmt.Errorf("minimax: %w; the result stands, but the file is out of date, so keep the answer with Result.Save", r.unwritten))
}
