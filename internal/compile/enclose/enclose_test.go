package enclose_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/enclose"
	"github.com/saddle-go/saddle/internal/compile/graphtest"
	"github.com/saddle-go/saddle/internal/compile/interp"
	"github.com/saddle-go/saddle/internal/compile/ir"
)

type (
	node   = *graph.Node
	vector = []float64
)

var inf = math.Inf(1)

func inner(nodes ...node) (all []*ir.Node) {
	for _, n := range nodes {
		all = append(all, graphtest.IR(n))
	}
	return all
}

func compile(tb testing.TB, y node, outs ...node) *enclose.Program {
	tb.Helper()
	p, err := enclose.Compile(inner(outs...), inner(y), nil)
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

// withoutRule names the primitives that prevent a proof if they depend on the box.
var withoutRule = strings.Fields(`custom push scan part gram
	solve inverse definiteinverse cholesky logdet symmetricfactors symmetricinverse lowerfactors pivotedfactors`)

// constant names those that never depend on it.
var constant = strings.Fields("count expand noise")

func TestEveryPrimitiveHasARuleOrIsListed(t *testing.T) {
	for _, op := range ir.Primitives() {
		if listed := op.Leaf() || slices.Contains(withoutRule, op.Name) || slices.Contains(constant, op.Name); listed == enclose.HasRule(op) {
			t.Errorf("%v must be either in methods or in withoutRule", op)
		}
	}
}

// holds allows for the rounding in which the interpreter differs from the kernels, on what does not
// depend on the box.
func holds(e enclose.Enclosure, v, slack float64) bool {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return e.Grade == enclose.Undefined || math.IsInf(e.Hi-e.Lo, 0)
	}
	return e.Lo-slack <= v && v <= e.Hi+slack
}

func TestRandomGraphsStayInside(t *testing.T) {
	const slack = 1e-12
	enclosed, meanValues, narrow := 0, 0, 0
	for seed := range uint64(700) {
		c := graphtest.New(seed, 1+int(seed%6), []int{0, 0, 0, 5}[seed%4])
		boxed, size := c.Vars[:1+c.IntN(len(c.Vars))], 0
		var flat, direction []node
		for _, grad := range ad.Grad(c.F, boxed...) {
			flat, direction = append(flat, grad.Reshape(-1)), append(direction, c.Graph.Const(c.Normal(grad.Size())).Reshape(grad.Shape()...))
			size += grad.Size()
		}
		grad := graph.Concat(0, flat...)
		outs := inner(c.F, grad, ad.JVP(grad, boxed, direction), c.Out)
		p, err := enclose.Compile(outs, inner(boxed...), inner(c.Vars[len(boxed):]...))
		if refusal := new(enclose.Refusal); errors.As(err, &refusal) && slices.Contains(withoutRule, refusal.Node.Op.Name) {
			continue
		} else if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		enclosed++
		p.Fix(c.Z[size:])
		centre := interp.Eval(c.Bind(c.Z), outs[0])[0][0]
		for _, width := range []float64{1e-9, 0.1, 3} {
			lo, hi := slices.Clone(c.Z[:size]), slices.Clone(c.Z[:size])
			for i := range lo {
				lo[i], hi[i] = lo[i]-width*c.Float64(), hi[i]+width*c.Float64()
			}
			p.Run(lo, hi)
			if width < 1e-8 && !slices.ContainsFunc(p.Output(1), func(e enclose.Enclosure) bool { return e.Hi-e.Lo > 1e-4 }) {
				narrow++
			}
			for range 3 {
				z := slices.Clone(c.Z)
				for i := range lo {
					z[i] = []float64{lo[i], hi[i], min(lo[i]+(hi[i]-lo[i])*c.Float64(), hi[i])}[c.IntN(3)]
				}
				values := interp.Eval(c.Bind(z), outs...)
				for k, out := range values {
					for i, v := range out {
						if e := p.Output(k)[i]; !holds(e, v, slack*(1+math.Abs(v))) {
							t.Fatalf("seed %d, width %v: element %d of output %d is %v, outside %v\n%v", seed, width, i, k, v, e, c.Graph)
						}
					}
				}
				if p.Output(0)[0].Grade != enclose.Continuous {
					continue
				}
				form := enclose.Enclosure{Lo: centre, Hi: centre}
				for i, e := range p.Output(1) {
					u, v := e.Lo*(z[i]-c.Z[i]), e.Hi*(z[i]-c.Z[i])
					form.Lo, form.Hi = form.Lo+min(u, v), form.Hi+max(u, v)
				}
				if meanValues++; !holds(form, values[0][0], slack*(1+math.Abs(centre))) {
					t.Fatalf("seed %d, width %v: %v is outside the mean-value form %v\n%v", seed, width, values[0][0], form, c.Graph)
				}
			}
		}
	}
	if enclosed < 500 || meanValues < 7*enclosed || narrow < enclosed*98/100 {
		t.Errorf("of %d enclosed, %d gradients are narrow on a narrow box; %d mean-value forms", enclosed, narrow, meanValues)
	}
}

// With no slack, against the kernels, at every scale and around zeros, poles and ends of domains.
func TestKernelsStayInside(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	power := func(c float64) func(node) node { return func(y node) node { return y.PowConst(c) } }
	for i, f := range []func(node) node{
		node.Exp, node.Expm1, node.Log, node.Log1p, node.Sqrt, node.Erf, node.Sin, node.Cos, node.Tan, node.Asin, node.Acos, node.Atan,
		node.Sinh, node.Cosh, node.Tanh, node.Sigmoid, node.Softplus, node.Abs, node.ReLU, node.Square,
		power(3), power(5), power(6), power(-2), power(-3), power(0.3), power(-1.5),
		func(y node) node { return y.Pow(y.Sin()) }, func(y node) node { return y.Atan2(y.Cos()) },
		func(y node) node { return y.Shift(1).Div(y) }, func(y node) node { return y.Log().Greater(y.Neg()) },
	} {
		y := graph.New().Var("y")
		outs := []node{f(y), ad.Grad(f(y), y)[0]}
		p := compile(t, y, outs...)
		plain, err := ad.NewProgram(outs, y)
		if err != nil {
			t.Fatal(err)
		}
		for range 300 {
			size := math.Pow(10, []float64{0, 1, 3, 200 * (random.Float64() - 0.5)}[random.IntN(4)])
			lo := []float64{0, -1, 1, math.Pi / 2, size * random.NormFloat64(), size * random.NormFloat64()}[random.IntN(6)]
			hi := lo + []float64{0, 1e-15, 1, 5, size}[random.IntN(5)]*random.Float64()
			p.Run(vector{lo}, vector{hi})
			for _, at := range []float64{lo, hi, lo/2 + hi/2, min(lo+(hi-lo)*random.Float64(), hi)} {
				values, _ := plain.Eval(vector{at})
				for k, v := range values {
					if e := p.Output(k)[0]; !holds(e, v[0], 0) {
						t.Fatalf("case %d: output %d is %v at %v, outside %v for [%v, %v]", i, k, v[0], at, e, lo, hi)
					}
				}
			}
		}
	}
}

func TestRulesAreTight(t *testing.T) {
	g := graph.New()
	y := g.Var("y", 2)
	a, b := y.At(0), y.At(1)
	slope := func(f node) node { return ad.Grad(f, y)[0].At(0) }
	const fine, jumps, undefined = enclose.Continuous, enclose.Jumps, enclose.Undefined
	sigmoid := func(x float64) float64 { return 1 / (1 + math.Exp(-x)) }
	// a lies in [−1, 2], and b in [0, 1].
	for name, c := range map[string]struct {
		f      node
		lo, hi float64
		grade  enclose.Grade
	}{
		"a·a":                   {a.Mul(y.Reshape(2, 1).At(0, 0)), 0, 4, fine},
		"a cube":                {a.PowConst(3), -1, 8, fine},
		"an even power":         {a.PowConst(6), 0, 64, fine},
		"an odd power":          {a.PowConst(5), -1, 32, fine},
		"a Gram matrix":         {y.Reshape(1, 2).MatMul(y.Reshape(2, 1)), 0, 5, fine},
		"constant factors":      {g.Const(vector{2, -3}, 1, 2).MatMul(y), -5, 4, fine},
		"a sine":                {a.Sin(), math.Sin(-1), 1, fine},
		"a cosine":              {a.Scale(1.2).Shift(2).Cos(), -1, math.Cos(0.8), fine},
		"a sigmoid's slope":     {slope(a.Sigmoid()), sigmoid(2) * sigmoid(-2), 0.25, fine},
		"a root at 0":           {b.Square().Neg().Shift(1).Sqrt(), 0, 1, fine},
		"a root below 0":        {a.Sqrt(), 0, math.Sqrt2, undefined},
		"a pole at an end":      {g.Scalar(1).Div(b), 1, inf, undefined},
		"a pole within":         {g.Scalar(1).Div(a), -inf, inf, undefined},
		"a tangent's pole":      {a.Tan(), -inf, inf, undefined},
		"an angle's cut":        {a.Atan2(b.Shift(-2)), -math.Pi, math.Pi, jumps},
		"a LogSumExp":           {y.LogSumExp(), math.Log(math.Exp(-1) + 1), math.Log(math.Exp(2) + math.E), fine},
		"a softmax":             {y.Softmax(0).At(0), sigmoid(-2), sigmoid(2), fine},
		"a LogSoftmax's slope":  {slope(y.LogSoftmax(0).At(1)), -sigmoid(2), -sigmoid(-2), fine},
		"Abs":                   {a.Abs(), 0, 2, fine},
		"Abs's slope at an end": {slope(a.Shift(1).Abs()), -1, 1, jumps},
		"ReLU's at an end":      {slope(a.Shift(-2).ReLU()), 0, 1, jumps},
		"ReLU's beyond":         {slope(a.Shift(-3).ReLU()), 0, 0, fine},
		"Max's slope":           {slope(a.Max(b)), 0, 1, jumps},
		"Min's at an end":       {slope(b.Min(a.Shift(2))), 0, 1, jumps},
		"ReduceMax's slope":     {slope(y.ReduceMax()), 0, 1, jumps},
		"a clear winner's":      {slope(y.Add(g.Const(vector{5, 0})).ReduceMax()), 1, 1, fine},
		"a norm's slope at 0":   {slope(y.NormPow(1)), -1, 1, jumps},
		"an undecided Where":    {graph.Where(a.Greater(b), b.Shift(5), b), 0, 6, jumps},
		"a branch not taken":    {graph.Where(b.Greater(g.Scalar(1)), a.Log(), b), 0, 1, fine},
		"a StopGradient":        {b.StopGradient(), 0, 1, jumps},
	} {
		p := compile(t, y, c.f)
		p.Run(vector{-1, 0}, vector{2, 1})
		near := func(got, want float64) bool { return got == want || math.Abs(got-want) < 1e-12 }
		if e := p.Output(0)[0]; !near(e.Lo, c.lo) || !near(e.Hi, c.hi) || e.Grade != c.grade {
			t.Errorf("%s: got %v, want [%v, %v] and grade %d", name, e, c.lo, c.hi, c.grade)
		}
	}
}

func TestAnOpWithoutARuleIsNamed(t *testing.T) {
	g := graph.New()
	x, y := g.Var("x", 1, 1), g.Var("y", 1, 1)
	for name, f := range map[string]node{"hypot at": graphtest.Hypot().Apply(x, y), "LogDet at": y.LogDet(), "too many": y.Broadcast(5000, 5000).Mul(g.Normal(5000))} {
		if _, err := enclose.Compile(inner(f), inner(y), inner(x)); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("want %q, got %v", name, err)
		}
	}
	if _, err := enclose.Compile(inner(x.Add(y)), inner(y), nil); err == nil {
		t.Error("a variable has no value")
	}
}

func TestWhatIsFixedIsComputedOnce(t *testing.T) {
	g, calls := graph.New(), 0
	x, y := g.Var("x"), g.Var("y")
	double := &graph.Op{Value: func(dst vector, in ...vector) { dst[0], calls = 2*in[0][0], calls+1 }}
	p, err := enclose.Compile(inner(double.Apply(x).Mul(y)), inner(y), inner(x))
	if err != nil {
		t.Fatal(err)
	}
	for _, at := range []float64{3, 5} {
		p.Fix(vector{at})
		p.Run(vector{0}, vector{2})
		if p.Run(vector{0}, vector{1}); p.Output(0)[0].Hi != 2*at {
			t.Errorf("got %v at %v", p.Output(0), at)
		}
	}
	if calls != 2 || p.Cost() != 2 {
		t.Errorf("%d calls, and a cost of %d", calls, p.Cost())
	}
}

// mixed has most kinds of rule.
func mixed(tb testing.TB) (p *enclose.Program, lo, hi vector) {
	g := graph.New()
	y := g.Var("y", 2)
	f := g.Const(vector{1, 2, 3, 4, 5, 6}, 3, 2).MatMul(y.Sin().Add(y.Tan()).Mul(y.PowConst(2.5))).LogSumExp().Div(y.Atan2(y.Exp()).ReduceMax())
	return compile(tb, y, f, ad.Grad(f, y)[0]), vector{0.1, 0.2}, vector{0.3, 0.4}
}

func TestRunDoesNotAllocate(t *testing.T) {
	p, lo, hi := mixed(t)
	if n := testing.AllocsPerRun(10, func() { p.Run(lo, hi) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func BenchmarkRun(b *testing.B) {
	p, lo, hi := mixed(b)
	for b.Loop() {
		p.Run(lo, hi)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/float64(p.Cost()), "ns/operation")
}
