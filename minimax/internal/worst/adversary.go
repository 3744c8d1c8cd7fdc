package worst

import (
	"cmp"
	"math"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/enclose"
	"github.com/saddle-go/saddle/internal/compile/engine"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/minimax/internal/lagrange"
	"github.com/saddle-go/saddle/minimax/internal/oracle"
	"github.com/saddle-go/saddle/minimax/solver"
)

// adversary maximises one function over its own variables y, while the design x stands still.
// There is one for the objective, and one or more for each constraint that uses ForAll.
type adversary struct {
	*domain
	*Options
	design []Variable
	// f is the greatest of rows, which are the objective or these elements of a constraint.
	f, rows    *ir.Node
	constraint int // -1 for the objective
	elements   []int
	// limits are the constraints on y, and places their places in the problem.
	limits []lagrange.Constraint
	places []int

	cases [][]float64 // of the master problem
	first float64     // f's size at the start

	work     float64 // of one evaluation
	fn       *oracle.Problem
	z        []float64 // x, then y
	violated *engine.Program
	provers  []*prover // of f's pieces
}

// peak is a case with its value.
type peak struct {
	y     []float64
	value float64
	// prices joins the multipliers of the limits, if it lies on any.
	prices []float64
}

func descending(a, b peak) int { return cmp.Compare(b.value, a.value) }

func (a *adversary) objective() bool { return a.constraint < 0 }

// moveTo sets the design.
func (a *adversary) moveTo(x []float64) {
	if a.fn == nil {
		a.compile()
	}
	copy(a.z, x)
}

func (a *adversary) x() []float64 { return a.z[:len(a.z)-len(a.lo)] }

func (a *adversary) compile() {
	vars := slices.Concat(a.design, a.vars)
	info := solver.Info{NX: lengthOf(a.design), NY: len(a.lo)}
	for _, v := range vars {
		lo := len(a.z)
		a.z = append(a.z, make([]float64, v.Node.Size())...)
		info.Blocks = append(info.Blocks, solver.Block{Lo: lo, Hi: len(a.z), Set: v.Set})
	}
	var err error
	a.fn, err = oracle.FromGraph(a.Monitor, info, engine.Source{Outs: []*ir.Node{a.f}, Vars: nodesOf(vars)}, len(a.design))
	check(err)
	a.work = workOf(a.f, a.vars)
	if a.limits != nil {
		a.violated, err = engine.NewProgram(engine.Source{Outs: []*ir.Node{a.limitRows()}, Vars: nodesOf(a.vars)})
		check(err)
	}
}

// check ends the run with an error.
func check(err error) {
	if err != nil {
		panic(oracle.Interrupt{Err: err})
	}
}

// at returns z with y in it.
func (a *adversary) at(y []float64) []float64 {
	copy(a.z[len(a.z)-len(y):], y)
	return a.z
}

func (a *adversary) value(y []float64) float64 { return a.fn.Value(a.at(y)) }

// highest returns the worst of some cases, passing over those where f is NaN.
func (a *adversary) highest(cases [][]float64) peak {
	top := peak{value: math.Inf(-1)}
	for _, y := range cases {
		if v := a.value(y); v > top.value {
			top = peak{y: y, value: v}
		}
	}
	return top
}

// limitRows returns the limits as a vector that must not exceed 0. An equation gives two rows.
func (a *adversary) limitRows() *ir.Node {
	var parts []*ir.Node
	for _, c := range a.limits {
		e := excess(c)
		parts = append(parts, e)
		if c.Kind == lagrange.Equality {
			parts = append(parts, e.Builder().Map(ir.Neg, e))
		}
	}
	return joined(parts)
}

// violation is by how much y misses its limits.
func (a *adversary) violation(y []float64) float64 {
	if a.limits == nil {
		return 0
	}
	rows, err := a.violated.Eval(y)
	check(err)
	if worst := slices.Max(rows[0]); !math.IsNaN(worst) {
		return max(worst, 0)
	}
	return math.Inf(1)
}

// narrow shaves from the box what enclosures of the limits show to be infeasible. It may so
// bound a variable whose set does not.
func (a *adversary) narrow() {
	const mostCoordinates, passes, halvings, farthest = 64, 2, 40, 1e12
	if a.limits == nil || len(a.lo) > mostCoordinates {
		return
	}
	program, err := enclose.Compile([]*ir.Node{a.limitRows()}, nodesOf(a.vars), nil)
	if err != nil {
		return
	}
	// shave moves one end of coordinate i towards the other, by bisection on a logarithmic scale.
	shave := func(end, other []float64, i int) {
		kept := other[i]
		emptyUpTo := func(v float64) bool {
			other[i] = v
			program.Run(a.lo, a.hi)
			other[i] = kept
			return slices.ContainsFunc(program.Output(0), func(e enclose.Enclosure) bool { return e.Lo > 0 })
		}
		out, in := min(max(end[i], -farthest), farthest), min(max(kept, -farthest), farthest)
		if !emptyUpTo(out) {
			return
		}
		for range halvings {
			middle := math.Sinh((math.Asinh(out) + math.Asinh(in)) / 2)
			switch {
			case (middle-out)*(middle-in) >= 0: // rounding has left no room
			case emptyUpTo(middle):
				out = middle
			default:
				in = middle
			}
		}
		end[i] = out
	}
	for k := range passes * len(a.lo) {
		shave(a.lo, a.hi, k%len(a.lo))
		shave(a.hi, a.lo, k%len(a.lo))
	}
	a.measure()
}

// tolerance returns by how much a case may exceed the peak p, if f's values are spread so widely.
// It is relative to f's size, but for the last digits of its terms.
func (a *adversary) tolerance(p peak, spread float64) float64 {
	const lastDigits = 1e-11
	z := a.at(p.y)
	gradient, terms := make([]float64, len(a.x())), math.Abs(p.value)
	a.fn.Grad(gradient, z, solver.X)
	for i, g := range gradient {
		if t := math.Abs(g * z[i]); oracle.Finite(t) {
			terms += t
		}
	}
	size := min(max(math.Abs(p.value), 1), spread) + negligible*min(a.first, 1)
	return max(a.Info.Tol*size, lastDigits*terms, math.SmallestNonzeroFloat64)
}

// distinct keeps one of each run of sorted peaks that no valley parts.
func (a *adversary) distinct(peaks []peak, tol float64) (kept []peak) {
	between := make([]float64, len(a.lo))
	for _, p := range peaks {
		if !slices.ContainsFunc(kept, func(q peak) bool {
			if a.distance(p.y, q.y) <= samePlace {
				return true
			}
			if q.value-p.value > tol {
				return false
			}
			for _, share := range [...]float64{0.5, 1 / math.Phi} {
				for i := range between {
					between[i] = p.y[i] + share*(q.y[i]-p.y[i])
				}
				if !(a.value(between) >= p.value-tol) || a.violation(between) > a.Info.Tol {
					return false
				}
			}
			return true
		}) {
			kept = append(kept, p)
		}
	}
	return kept
}

// admit adds a case to those of the master problem, unless it is there.
func (a *adversary) admit(y []float64) {
	if !slices.ContainsFunc(a.cases, func(c []float64) bool { return slices.Equal(c, y) }) {
		a.cases = append(a.cases, y)
	}
}

// prune drops the mildest cases once there are far more than can bind.
func (a *adversary) prune() {
	if most := 3*len(a.x()) + spareCases; len(a.cases) > most {
		peaks := make([]peak, len(a.cases))
		for i, y := range a.cases {
			peaks[i] = peak{y: y, value: a.value(y)}
		}
		slices.SortStableFunc(peaks, descending)
		a.cases = nil
		for _, p := range peaks[:most] {
			a.cases = append(a.cases, p.y)
		}
	}
}
