package solver

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/minimax/set"
)

// Oracle evaluates an objective at z. Pass one to minimax.Solve in place of a
// graph. It may also implement [HVPOracle] and [HessianOracle], as *ad.Func
// does. Its methods must neither keep nor change z.
type Oracle interface {
	// Value returns f(z).
	Value(z []float64) float64
	// Grad writes (∇x f, ∇y f) to dst. Neither half is negated.
	Grad(dst, z []float64)
}

// HVPOracle is an Oracle with exact Hessian-vector products. Without them
// Solve takes central differences of the gradient.
type HVPOracle interface {
	// HVP writes ∇²f(z)·v to dst.
	HVP(dst, z, v []float64)
}

// HessianOracle is an Oracle with a dense Hessian. Without one Solve builds it
// from Hessian-vector products.
type HessianOracle interface {
	// Hessian writes ∇²f(z) to dst, which has the right size.
	Hessian(dst *mat.SymDense, z []float64)
}

// Part selects both players' coordinates or one player's.
type Part uint8

// The parts of z.
const (
	XY Part = iota // all of z
	X              // the minimised variables
	Y              // the maximised variables
)

// Problem is what a method sees of the problem: the oracle, counted and
// guarded, with the feasible set. Only what changed since the last call is
// recomputed, so products at one point, or gradients in y at one x, are cheap.
// Outside the objective's domain results are NaN or infinite, and a method
// should step back.
//
// Once the run is cancelled or out of time, a call that evaluates f does not
// return: it unwinds the stack to Solve. Call a Problem only from the goroutine
// that called Start or Step, and do not recover across it.
//
// Only Solve implements Problem, and later releases may add methods to it.
// Embed one to wrap it.
type Problem interface {
	// Info describes the problem and the run.
	Info() Info

	// Value returns f(z).
	Value(z []float64) float64
	// Field writes F(z) to dst. Asking twice in a row at one point costs nothing
	// more, nor does Value there. Where f is not finite, Field and Grad are NaN.
	Field(dst, z []float64)
	// Grad writes the gradient of f in one part to dst, of that part's length.
	Grad(dst, z []float64, part Part)
	// HVP multiplies a block of ∇²f(z) by v. dst has the length of the part
	// rows, and v that of cols.
	HVP(dst, z, v []float64, rows, cols Part)
	// Hessian writes a block of ∇²f(z) to dst, which has the block's size.
	Hessian(dst *mat.Dense, z []float64, rows, cols Part)

	// SparseHessian analyses the graph, on the first call. It is nil if there is no
	// graph on one rank, or if the Hessian is too dense to hold.
	SparseHessian() SparseHessian
	// Project replaces z by the nearest feasible point.
	Project(z []float64)
	// Residual returns ‖z − Project(z − F(z))‖, as Solve measures it.
	Residual(z []float64) float64
	// LinearGap returns the largest ⟨field, z − u⟩ over feasible u, or +Inf if
	// that is unbounded or unknown. With field = F(z) it bounds the duality gap
	// of a convex-concave problem.
	LinearGap(z, field []float64) float64

	// Sample returns the problem in which each sum over sample set s runs over
	// batch[s] only. The result is valid until the next call. Batches of
	// unchanged sizes are the cheapest. If the objective is not a finite sum,
	// the error says why.
	Sample(batch []Rows) (Problem, error)
	// Minibatch is Sample for training. Schedules take their values at the given step,
	// and keep them in the whole problem too. Noise and dropout are drawn from Seed and
	// draw. A variable with a row for each sample has only the batch's rows, so z may be
	// shorter, as the result's Info tells. The objective need not be linear in its sums,
	// nor have any samples.
	Minibatch(batch []Rows, step, draw int) (Problem, error)
	// Minibatch32 is Minibatch computed in float32, wherever that is faster. A value, gradient or
	// product that float32 cannot hold is computed again in float64.
	Minibatch32(batch []Rows, step, draw int) (Problem, error)
	// SampleCurvature returns uᵀ∇²fᵢ(z)v for each sample i of each set, where
	// fᵢ is that sample's share of f. For random u and v of independent signs,
	// its mean square is the squared Frobenius norm of ∇²fᵢ.
	SampleCurvature(z, u, v []float64) ([][]float64, error)
	// Smoothed returns the problem with each Abs, ReLU, Max, Min and norm
	// rounded off over the given positive width. The result is valid until the
	// next call. It is nil if there is no such op.
	Smoothed(width float64) Problem

	// Lifted returns the problem with hidden players in place of its kinks, wherever
	// f rises with a convex kink in x, or falls with one in y. Kinks of other kinds
	// stay, as its Info tells. It is nil if no kink can be lifted.
	Lifted() Lifted
	// Judge returns what Solve would say if the run ended at it, a step's outcome. A method
	// that has several means can so choose its next. Asking again, as Solve then does, costs
	// nothing. A lifted, smoothed or sampled problem gives the zero Verdict.
	Judge(it *Iterate) Verdict
	// Poll unwinds to Solve if the run is over. Call it between long
	// computations that evaluate nothing, such as factorisations.
	Poll()
}

// Verdict is Solve's answer to [Problem.Judge].
type Verdict struct {
	// Final says that no further step is of use: the point is a solution, or the run
	// follows a slope that has no end.
	Final bool
	// Escape, if set, is a move from the point by which a player gains, although the
	// residual is small there.
	Escape []float64
	// ConvexConcave says that the graph proves f so. A local finding then holds everywhere.
	ConvexConcave bool
}

// Rows is a weighted subset of one sample set: the sum Σᵢ tᵢ becomes
// Σₖ Weight[k]·t[Index[k]]. For m uniform draws from n rows, every weight is
// n/m. Indices may repeat.
type Rows struct {
	Index  []int
	Weight []float64
}

// Info describes a problem and a run. Its slices must not be changed.
type Info struct {
	// NX and NY are the lengths of x and y. Either may be 0.
	NX, NY int
	// Blocks lists the variables in the order of z.
	Blocks []Block
	// Samples holds the number of rows of each sample set.
	Samples []int
	// Kinked reports that the graph has an op whose gradient jumps, such as Abs
	// or Max, on a path from a variable. Where is not counted, as its branches
	// may join smoothly.
	Kinked bool
	// Random reports that the graph has noise, dropout or a schedule. Outside a
	// Minibatch dropout is off, and the noise is always the same.
	Random bool
	// TwoLosses reports that y maximises another function g. Only a [Trainer] is given
	// such a problem. F is then (∇x f, −∇y g), and Grad's part in y is that of g.
	TwoLosses bool
	// Tol is the residual at which the run ends, and GapTol, if positive, the
	// duality gap. The budgets are left out, so that a run resumed with larger
	// ones takes the same steps.
	Tol, GapTol float64
	// Seed is the source of all randomness: see [Info.Rand].
	Seed uint64
	// Kept is nil unless the problem is solved again and again, by a minimax.Prepared. A
	// method may then leave in it, under its name, what would speed up its next run.
	Kept map[string]any
}

// Block is one variable: z[Lo:Hi], which lies in Set unless that is nil.
// [set.Describe] tells what constraints Set is made of.
type Block struct {
	Name   string
	Lo, Hi int
	Set    set.Set
	// Dual marks a hidden player: the multiplier of a constraint or a kink of the
	// other player. f is linear in it, and it replies to that player's move.
	Dual bool
	// PerSample marks a variable with a row for each sample of the set whose size is
	// Info.Samples[SampleSet].
	PerSample bool
	SampleSet int
}

// Range returns the part's place in z.
func (i Info) Range(part Part) (lo, hi int) {
	switch part {
	case X:
		return 0, i.NX
	case Y:
		return i.NX, i.NX + i.NY
	}
	return 0, i.NX + i.NY
}

// Constrained reports whether any variable has a feasible set.
func (i Info) Constrained() bool {
	for _, b := range i.Blocks {
		if b.Set != nil {
			return true
		}
	}
	return false
}

// Rand returns a generator fixed by Seed and stream. A method that takes a new
// stream for each iteration has no generator to checkpoint.
func (i Info) Rand(stream int) *rand.Rand {
	const odd = 0x9e3779b97f4a7c15 // spreads consecutive streams over the state
	return rand.New(rand.NewPCG(i.Seed, (uint64(stream)+1)*odd))
}
