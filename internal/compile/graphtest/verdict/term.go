package verdict

import (
	"fmt"
	"math"
	"slices"

	"github.com/saddle-go/saddle/graph"
)

// term is a scalar function of one player's unknowns, in plain Go, as a graph, and as the
// source that builds that graph from a node of the given name.
type term struct {
	source func(u string) string
	value  func(u []float64) float64
	node   func(u *graph.Node) *graph.Node
}

type matrix [][]float64

func dot(a, b []float64) (sum float64) {
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

func norm(v []float64) float64 { return math.Sqrt(dot(v, v)) }

// add adds c·w to v.
func add(v []float64, c float64, w []float64) {
	for i := range v {
		v[i] += c * w[i]
	}
}

// apply replaces each element of v by its image, and returns v.
func apply(f func(float64) float64, v []float64) []float64 {
	for i := range v {
		v[i] = f(v[i])
	}
	return v
}

func (m matrix) times(u []float64) []float64 {
	product := make([]float64, len(m))
	for i, row := range m {
		product[i] = dot(row, u)
	}
	return product
}

func (m matrix) node(u *graph.Node) *graph.Node {
	return u.Graph().Const(slices.Concat(m...), len(m), u.Size()).MatMul(u)
}

func (d *dice) vector(n int, size float64) []float64 {
	return apply(func(float64) float64 { return size * d.NormFloat64() }, make([]float64, n))
}

func (d *dice) matrix(rows, cols int) matrix {
	m := make(matrix, rows)
	for i := range m {
		m[i] = d.vector(cols, 1/math.Sqrt(float64(cols)))
	}
	return m
}

func identity(n int) matrix {
	m := make(matrix, n)
	for i := range m {
		m[i] = make([]float64, n)
		m[i][i] = 1
	}
	return m
}

func linear(c []float64) term {
	return term{
		func(u string) string { return fmt.Sprintf("%s.Dot(%s)", u, constant(c, len(c))) },
		func(u []float64) float64 { return dot(c, u) },
		func(u *graph.Node) *graph.Node { return u.Dot(u.Graph().Const(c, len(c))) },
	}
}

// compose returns weight·f(Au − b), where b is drawn.
func (d *dice) compose(weight float64, f outer, a matrix) term {
	b := d.vector(len(a), 0.7)
	if d.even {
		clear(b)
	}
	return composed(weight, f, a, b)
}

func composed(weight float64, f outer, a matrix, b []float64) term {
	return term{
		func(u string) string {
			return fmt.Sprintf("func(r *graph.Node) *graph.Node { return %s }(\n%s.Sub(%s)).Scale(%g)", f.source, a.source(u), constant(b, len(b)), weight)
		},
		func(u []float64) float64 {
			r := a.times(u)
			for i := range r {
				r[i] -= b[i]
			}
			return weight * f.value(r)
		},
		func(u *graph.Node) *graph.Node {
			return f.node(a.node(u).Sub(u.Graph().Const(b, len(b)))).Scale(weight)
		},
	}
}

// oneOf composes one of some functions with a random map.
func (d *dice) oneOf(n int, sign float64, among ...outer) term {
	a := identity(n)
	if d.chance(0.75) {
		a = d.matrix(1+d.IntN(n+1), n)
	}
	weight, f := sign*(0.2+d.Float64()), pick(d, among...)
	if d.respelled {
		f = d.respell(f, len(a))
	}
	return d.compose(weight, f, a)
}

// costs draws a player's own terms. Unless its set is bounded, one of them outgrows the
// rest and any coupling, so that a minimum exists.
func (d *dice) costs(n int, convex, bounded bool) (all []term) {
	growth := squares
	if !d.even {
		all = append(all, linear(d.vector(n, 1)))
	}
	switch kind := d.IntN(4); {
	case !convex && kind < 2:
		all, growth = append(all, d.oneOf(n, 1, squares), d.oneOf(n, -1, squares)), quartics
	case !convex:
		all = append(all, d.oneOf(n, 1, waves, wells, bump))
	case kind == 0:
		all = append(all, d.oneOf(n, 1, squares))
	case kind > 1 && d.even:
		all = append(all, d.oneOf(n, 1, quartics, softAbs))
	case kind > 1:
		all = append(all, d.oneOf(n, 1, quartics, softAbs, softplus, exps))
	}
	switch {
	case !d.kinked:
	case convex || d.chance(0.4):
		d.tag("kinks: liftable")
		if all = append(all, d.oneOf(n, 1, abs, hinges, largest, length, peak)); !convex && d.chance(0.3) {
			all = append(all, d.oneOf(n, 1, bentAbs))
		}
	case d.chance(0.3):
		d.tag("kinks: not liftable")
		all = append(all, d.oneOf(n, -1, abs, largest, length))
	default:
		d.tag("kinks: not liftable")
		all = append(all, d.oneOf(n, 1, ripples, rings, hiddenBump))
	}
	if d.respelled && d.chance(0.5) {
		all = append(all, d.oneOf(n, 1, smoothed...))
	}
	switch {
	case len(all) > 0 && bounded && d.chance(0.7):
	case len(all) > 0 && !bounded && d.chance(0.03):
		d.p.Doubtful, d.p.loose = true, true
	default:
		all = append(all, d.compose(0.1+0.4*d.Float64(), growth, identity(n)))
	}
	return all
}

func (d *dice) curvedConstraint(n int, convex bool) term {
	switch {
	case d.kinked && d.chance(0.3):
		d.tag("kinks: in a constraint")
		return d.oneOf(n, 1, abs, length, peak)
	case convex || d.chance(0.4):
		return d.oneOf(n, 1, squares, squares, quartics, softplus, exps)
	case d.chance(0.5):
		d.p.winding = true
		return d.oneOf(n, -1, squares)
	}
	d.p.winding = true
	return d.oneOf(n, 1, waves, wells)
}
