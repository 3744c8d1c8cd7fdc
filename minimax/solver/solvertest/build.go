package solvertest

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/set"
)

// builder makes one case. Most plant their solution: they draw it first, and
// then choose the linear terms that make it optimal.
type builder struct {
	*graph.Graph
	random *rand.Rand
	x, y   *graph.Node
	c      Case
}

func build(name string, traits Trait, nx, ny int) *builder {
	seed := uint64(0)
	for _, r := range name {
		seed = 31*seed + uint64(r)
	}
	b := &builder{Graph: graph.New(), random: rand.New(rand.NewPCG(seed, 1)), c: Case{Name: name, Traits: traits}}
	if nx > 0 {
		b.x = b.Var("x", nx)
		b.c.Problem.Min = []minimax.Var{{Node: b.x}}
	}
	if ny > 0 {
		b.y = b.Var("y", ny)
		b.c.Problem.Max = []minimax.Var{{Node: b.y}}
	}
	return b
}

// from sets the start, which is x and then y.
func (b *builder) from(z ...float64) *builder {
	for _, vars := range [][]minimax.Var{b.c.Problem.Min, b.c.Problem.Max} {
		for i, v := range vars {
			vars[i].Start, z = z[:v.Node.Size()], z[v.Node.Size():]
		}
	}
	return b
}

// in sets the feasible sets.
func (b *builder) in(x, y set.Set) *builder {
	if b.c.Traits |= Constrained; y == (set.Simplex{}) {
		b.c.Traits |= Simplex
	}
	if b.c.Problem.Min[0].In = x; y != nil {
		b.c.Problem.Max[0].In = y
	}
	return b
}

// solvedAt finishes a case that has the given solutions, each x and then y.
func (b *builder) solvedAt(f *graph.Node, solutions ...[]float64) Case {
	return b.measuredBy(f, func(x, y []float64) float64 {
		nearest := math.Inf(1)
		for _, z := range solutions {
			nearest = min(nearest, floats.Distance(slices.Concat(x, y), z, 2))
		}
		return nearest
	})
}

// measuredBy finishes a case, and applies its traits Scaled and FarStart.
func (b *builder) measuredBy(f *graph.Node, distance func(x, y []float64) float64) Case {
	b.c.Problem.F, b.c.Distance = f, distance
	if b.c.Traits&FarStart != 0 {
		n := 0
		for _, v := range slices.Concat(b.c.Problem.Min, b.c.Problem.Max) {
			n += v.Node.Size()
		}
		z := b.normal(n)
		floats.Scale(1e3/floats.Norm(z, 2), z)
		b.from(z...)
	}
	return b.c
}

func (c Case) scaled(name string, by float64) Case {
	c.Name, c.Traits, c.Problem.F = name, c.Traits|Scaled, c.Problem.F.Scale(by)
	c.Tol, c.sensitivity = 1e-8*min(by, 1), 100/min(by, 1)
	return c
}

func (c Case) sensitive(s float64) Case {
	c.sensitivity = s
	return c
}

func (b *builder) normal(n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = b.random.NormFloat64()
	}
	return v
}

// distribution has the given number of leading entries positive, and the rest 0.
func (b *builder) distribution(n, support int) []float64 {
	p := make([]float64, n)
	for i := range support {
		p[i] = 0.5 + b.random.Float64()
	}
	floats.Scale(1/floats.Sum(p), p)
	return p
}

func (b *builder) gaussian(rows, cols int) *mat.Dense {
	return mat.NewDense(rows, cols, b.normal(rows*cols))
}

func (b *builder) orthonormal(rows, cols int) mat.Matrix {
	var (
		qr mat.QR
		q  mat.Dense
	)
	qr.Factorize(b.gaussian(rows, rows))
	qr.QTo(&q)
	return q.Slice(0, rows, 0, cols)
}

// spectrum returns U·S·Vᵀ, with singular values spread evenly in the logarithm
// from 1 down to 1/condition.
func spectrum(u, v mat.Matrix, condition float64) *mat.Dense {
	_, rank := u.Dims()
	var a mat.Dense
	a.Product(u, mat.NewDiagDense(rank, floats.LogSpan(make([]float64, rank), 1, 1/condition)), v.T())
	return &a
}

func (b *builder) matrix(rows, cols, rank int, condition float64) *mat.Dense {
	return spectrum(b.orthonormal(rows, rank), b.orthonormal(cols, rank), condition)
}

// form returns ½uᵀQu for a positive definite Q of that condition number.
func (b *builder) form(u *graph.Node, condition float64) *graph.Node {
	q := b.orthonormal(u.Size(), u.Size())
	return u.Dot(b.Matrix(spectrum(q, q, condition)).MatMul(u)).Scale(0.5)
}

// centred draws a solution, and returns it with x and y measured from it.
func (b *builder) centred() (z []float64, u, v *graph.Node) {
	x, y := b.normal(b.x.Size()), b.normal(b.y.Size())
	return slices.Concat(x, y), b.x.Sub(b.Const(x)), b.y.Sub(b.Const(y))
}

func (b *builder) vector(v ...float64) *graph.Node { return b.Const(v) }

func times(a mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(a, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}
