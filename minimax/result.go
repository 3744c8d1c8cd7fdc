package minimax

import (
	"fmt"
	"slices"
	"time"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/engine"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/compile/lift"
	"github.com/saddle-go/saddle/minimax/internal/lagrange"
	"github.com/saddle-go/saddle/minimax/internal/oracle"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Status is how a run ended. From Cancelled on, Solve also returns an error.
type Status int

// The ways for a run to end.
const (
	Converged      Status = iota + 1 // Residual ≤ Tol; if Tol is 0, stationary by the problem's own scale
	GapClosed                        // Gap ≤ GapTol, though Residual > Tol, as at a kink
	IterationLimit                   // MaxIter steps were taken, or all that the method planned
	TimeLimit                        // MaxTime passed
	Stalled                          // the method can do no better
	Stopped                          // the callback or the held-out loss ended the run
	Cancelled                        // the context ended
	Diverged                         // the iterates ran away, and nothing is proved
	NonFinite                        // the objective or a derivative was NaN or infinite
	Failed                           // the method, or writing the first checkpoint, failed
	Infeasible                       // no point meets SubjectTo, or none nearby if that is not convex
	Unbounded                        // a player gains without limit along a feasible ray
)

func (s Status) String() string {
	return name(int(s), "Status", "", "Converged", "GapClosed", "IterationLimit", "TimeLimit", "Stalled", "Stopped", "Cancelled", "Diverged", "NonFinite", "Failed", "Infeasible", "Unbounded")
}

// Kind is what the curvature says of a stationary point.
type Kind int

// The kinds of point. ∇²P is Hxx − Hxy·Hyy⁻¹·Hyx. With sets, constraints or lifted
// kinks, each matrix is taken along the active face. With a Payoff, Hyy is the payoff's, and
// a point is NotMinimax if either player gains by moving alone.
const (
	// Unclassified: the run did not converge, the examination was cut short, or the
	// point is on a kink that cannot be lifted and no gain was found.
	Unclassified = Kind(solver.Unclassified)
	// LocalSaddle: Hxx ≻ 0 and Hyy ≺ 0, so neither player gains by moving alone.
	LocalSaddle = Kind(solver.LocalSaddle)
	// LocalMinimax: Hyy ≺ 0 and ∇²P ≻ 0, so x cannot gain once y has replied.
	LocalMinimax = Kind(solver.LocalMinimax)
	// Degenerate: no player was found to gain, but the curvature is not shown to be
	// strict. The solutions of bilinear games are of this kind, and those of all but
	// small constrained games that are proved convex-concave.
	Degenerate = Kind(solver.Degenerate)
	// NotMinimax: the point is stationary, but one player can do better nearby.
	NotMinimax = Kind(solver.NotMinimax)
)

func (k Kind) String() string {
	return name(int(k), "Kind", "Unclassified", "LocalSaddle", "LocalMinimax", "Degenerate", "NotMinimax")
}

func name(i int, typ string, names ...string) string {
	if i < 0 || i >= len(names) || names[i] == "" {
		return fmt.Sprintf("%s(%d)", typ, i)
	}
	return names[i]
}

// Result is the outcome of a run: its last point, or, if Solve returns an error
// with it, the best point seen.
type Result struct {
	Status Status
	// Message explains the status and, unless all is well, suggests a remedy.
	Message string
	// Finished reports that the method took all the steps that it planned, as training does.
	// The status is then IterationLimit, although no budget of the Settings ran out.
	Finished bool
	// X and Y are the point: Min's and Max's variables, joined in order.
	X, Y []float64
	// F is the objective there.
	F float64
	// Residual is ‖z − Π(z − F(z))‖ with F(z) = (∇x f, −∇y f) and Π the projection
	// onto the feasible set, computed at the point on all samples. With
	// constraints, f is the Lagrangian and z includes the multipliers. If the
	// method lifted the kinks, it is the lifted game's residual where that is smaller.
	Residual float64
	// Gap bounds max_y f(X, y) − min_x f(x, Y) from above. It is +Inf unless every
	// variable is bounded and f is convex-concave, as proved from the graph or as
	// borne out by a search of the whole feasible set. With a Payoff it is always +Inf.
	Gap float64
	// Kind classifies the point if the run converged.
	Kind Kind
	// Guarantee says how much is known of the answer. Message says it in words.
	Guarantee Guarantee
	// Primal is set by methods that minimise P(x) = max_y f(x, y).
	Primal *Primal

	// Method names the plugin that took the last step.
	Method string
	// Notes records the choices made on the way, with their reasons.
	Notes []string
	// Iterations, Calls and Elapsed include the run before a checkpoint.
	Iterations int
	Calls      Calls
	Elapsed    time.Duration

	point       point
	multipliers []lagrange.Multiplier
	solved      solved
	scenarios   scenarios
}

// Solved reports whether the run found a solution: it ended Converged or GapClosed,
// at a point that is not known to be NotMinimax. It is false for a nil result.
func (r *Result) Solved() bool {
	return r != nil && (r.Status == Converged || r.Status == GapClosed) && r.Kind != NotMinimax
}

// Primal describes P(x) = max_y f(x, y) at the answer.
type Primal struct {
	// GradNorm is ‖∇P‖.
	GradNorm float64
	// MinEigenvalue is the smallest eigenvalue of ∇²P. On a large problem it is a
	// Lanczos estimate, from above.
	MinEigenvalue float64
}

// Calls counts the method's oracle calls. Each is in one field only.
type Calls struct {
	Value, Grad, HVP, Hessian Count
	// YOnly counts ∇y f, products with Hyy and Hyy itself, which at an unchanged x
	// are often far cheaper than the rest.
	YOnly Count
	// Sampled counts calls of any kind on a subset of the rows.
	Sampled Count
}

// Count is a number of calls and the time spent in them.
type Count struct {
	N    int
	Time time.Duration
}

// Total adds up all kinds of call.
func (c Calls) Total() (total Count) {
	for _, k := range []Count{c.Value, c.Grad, c.HVP, c.Hessian, c.YOnly, c.Sampled} {
		total.N += k.N
		total.Time += k.Time
	}
	return total
}

func callsOf(t *[oracle.NumCalls]oracle.Tally) Calls {
	return Calls{Count(t[oracle.Value]), Count(t[oracle.Grad]), Count(t[oracle.HVP]), Count(t[oracle.Hessian]), Count(t[oracle.YOnly]), Count(t[oracle.Sampled])}
}

// Value returns a variable's value, row-major, in a new slice. Given any other
// node of the problem's graph, it evaluates that node at the solution. It
// returns nil for a node that the problem's variables do not determine.
//
// Dropout is off, noise is its one fixed draw, and schedules stand at the last step.
// If the Oracle is an *ad.Func or embeds one, inputs have the data that it had when the run
// ended. Any other Oracle hides its data, so a node is nil if it uses an input that some
// Func has replaced.
func (r *Result) Value(v *graph.Node) []float64 {
	if r == nil {
		return nil
	}
	return r.point.value(v)
}

// point is a z that knows its variables, and whatever else a node's value depends on.
type point struct {
	vars   []Var
	blocks []solver.Block
	z      []float64
	step   int           // of the schedules
	inputs engine.Inputs // that an oracle or a Prepared has replaced
}

func (r *run) point(z []float64) point {
	p := point{vars: r.vars, blocks: r.shown, z: z, step: r.problem.Step(), inputs: r.inputs}
	if r.oracle != nil {
		p.inputs = engine.InputsOf(r.oracle)
	}
	return p
}

func (p point) value(n *graph.Node) (v []float64) {
	oracle.Catch(func() { v = p.evaluate(n) }) // a custom op may panic
	return v
}

func (p point) evaluate(n *graph.Node) []float64 {
	if i := slices.IndexFunc(p.vars, func(v Var) bool { return v.Node == n }); i >= 0 && n != nil {
		return slices.Clone(p.z[p.blocks[i].Lo:p.blocks[i].Hi])
	}
	source := Problem{Min: p.vars}.source()
	if source.Outs = []*ir.Node{unwrap(n)}; source.CheckOwn() != nil {
		return nil
	}
	source, known := source.WithInputs(p.inputs)
	if !known {
		return nil
	}
	guarded := lift.Guard(source.Outs, source.Vars)
	source.Outs, source.Vars = guarded.Outs, guarded.Vars
	program, err := engine.NewProgram(source.AtStep(p.step))
	if err != nil {
		return nil
	}
	var z []float64
	for _, b := range p.blocks {
		z = append(z, p.z[b.Lo:b.Hi]...)
	}
	values, err := program.Eval(z)
	if err != nil {
		return nil
	}
	return values[0]
}
