package geometry

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/set"
)

// Semidefinite is the [Cone] of set.PSD. Its rows are all the entries of a symmetric matrix.
// Its scaling is a pair of matrices with up·slack·upᵀ = down·dual·downᵀ = diag(lambda) and
// up·downᵀ = I, which it keeps in the Curvature that it was given last.
type Semidefinite struct {
	Order          int
	up, down       blas64.General
	lambda, values []float64
	work           [4]blas64.General
	eigen          linalg.Eigen
	cholesky       linalg.Cholesky
}

func (psd) state(f Form, g Group) bool {
	if g.Len == 1 {
		f.Bound(g.First, 0, math.Inf(1))
	} else if g.Len > 1 {
		n := int(math.Sqrt(float64(g.Len)))
		f.Cone(g, &Semidefinite{Order: n, lambda: make([]float64, n), values: make([]float64, n)}, math.Inf(1))
	}
	return true
}

func (c *Semidefinite) square(x []float64) blas64.General {
	return linalg.RowMajor(c.Order, c.Order, x)
}

// room returns work matrix k.
func (c *Semidefinite) room(k int) blas64.General {
	if c.work[k].Data == nil {
		c.work[k] = c.square(make([]float64, c.Order*c.Order))
	}
	return c.work[k]
}

// scale writes m·x·mᵀ to dst, which may be x. It uses work matrix 0.
func (c *Semidefinite) scale(dst, m, x blas64.General) {
	linalg.MulMat(c.room(0), m, x)
	linalg.MulMatT(dst, c.room(0), m)
}

// unscale replaces x by the symmetric part of mᵀ·x·m. It uses work matrices 0 and 1.
func (c *Semidefinite) unscale(x, m blas64.General) {
	linalg.MulMat(c.room(0), x, m)
	linalg.MulTMat(c.room(1), m, c.room(0))
	symmetrise(x, c.room(1))
}

// Apply replaces v by G·v·G, where G = rootᵀ·root. It does not form G, whose small
// eigenvalues would be lost in rounding.
func (c *Semidefinite) Apply(v, root []float64) {
	if slices.ContainsFunc(v, func(x float64) bool { return x != 0 }) {
		c.scale(c.square(v), c.square(root), c.square(v))
		c.unscale(c.square(v), c.square(root))
	}
}

// factor writes to work matrix k the triangle u with x = uᵀ·u, and reports whether there is one.
func (c *Semidefinite) factor(k int, x []float64) (u blas64.General, ok bool) {
	u = c.room(k)
	copy(u.Data, x)
	ok = c.cholesky.Factor(u)
	for i := range c.Order {
		clear(u.Data[i*c.Order:][:i])
	}
	return u, ok
}

// Factors implements [Cone].
func (*Semidefinite) Factors() int { return 1 }

// Degree implements [Cone].
func (c *Semidefinite) Degree() int { return c.Order }

// Depth implements [Cone].
func (c *Semidefinite) Depth(x []float64) float64 {
	if symmetrise(c.room(0), c.square(x)); !c.eigen.Factor(c.values, nil, c.room(0).Data) {
		return math.NaN()
	}
	return c.values[0]
}

// LogDet implements [Cone].
func (c *Semidefinite) LogDet(x, d []float64) (value, slope float64) {
	u, ok := c.factor(3, x)
	if !ok {
		return math.NaN(), math.NaN()
	}
	if d != nil {
		d = c.relative(d)
	}
	for i := 0; i < len(x); i += c.Order + 1 {
		if value += 2 * math.Log(u.Data[i]); d != nil {
			slope += d[i]
		}
	}
	return value, slope
}

// relative returns u⁻ᵀ·d·u⁻¹ for the last factor u. It uses work matrices 1 and 2.
func (c *Semidefinite) relative(d []float64) []float64 {
	a, b := c.room(1), c.room(2)
	copy(a.Data, d)
	c.cholesky.SolveLower(a)
	linalg.Transpose(b, a)
	c.cholesky.SolveLower(b)
	return b.Data
}

// Shift implements [Cone].
func (c *Semidefinite) Shift(x []float64, t float64) {
	for i := range c.Order {
		x[i*c.Order+i] += t
	}
}

// Project implements [Cone].
func (*Semidefinite) Project(x []float64) { set.PSD{}.Project(x) }

// Face implements [Cone]. It finds none, as the curvature of a face is not a congruence.
func (*Semidefinite) Face(_ Curvature, _, _, _ []float64, _, _ float64) (held, surface bool) {
	return false, false
}

// Reach implements [Cone]. It maps x to the identity, where the answer is an eigenvalue.
func (c *Semidefinite) Reach(x, d []float64, limit float64) float64 {
	a := c.room(1)
	if copy(a.Data, x); !math.IsInf(limit, 1) {
		if linalg.Axpy(a.Data, limit, d); c.cholesky.Factor(a) {
			return limit
		}
	}
	if _, ok := c.factor(3, x); !ok {
		return 0
	}
	return min(limit, 1/max(-c.Depth(c.relative(d)), 0))
}

// Fit implements [Cone]. With slack = uᵀu and dual = sᵀs, lambda holds the singular values of m = s·uᵀ.
// Near the central path they are all alike, so nothing is lost in finding them from mᵀm.
func (c *Semidefinite) Fit(h Curvature, slack, dual []float64) {
	c.up, c.down = c.square(h.Up), c.square(h.Down)
	u, okSlack := c.factor(0, slack)
	s, okDual := c.factor(1, dual)
	m, q := c.room(2), c.room(3)
	linalg.MulMatT(m, s, u)
	linalg.MulTMat(c.down, m, m)
	if symmetrise(c.up, c.down); !okSlack || !okDual || !c.eigen.Factor(c.lambda, q.Data, h.Up) {
		linalg.Fill(q.Data, math.NaN())
	}
	linalg.MulMat(c.down, q, u)
	linalg.MulMatT(u, q, m)
	linalg.MulMat(c.up, u, s)
	for i, square := range c.lambda {
		c.lambda[i] = math.Sqrt(square)
		up, down, over := h.Up[i*c.Order:][:c.Order], h.Down[i*c.Order:][:c.Order], 1/math.Sqrt(c.lambda[i])
		linalg.Scale(down, over, down)
		linalg.Scale(up, over/c.lambda[i], up)
	}
}

// Aim implements [Cone].
func (c *Semidefinite) Aim(pull, _, dual []float64, mu float64, predictedSlack, predictedDual []float64) {
	if clear(pull); predictedSlack != nil {
		c.scale(c.room(1), c.up, c.square(predictedSlack))
		c.scale(c.room(2), c.down, c.square(predictedDual))
		linalg.MulMat(c.square(pull), c.room(1), c.room(2))
	}
	if c.Shift(pull, -mu); mu != 0 || predictedSlack != nil {
		for i, a := range c.lambda {
			row := pull[i*c.Order:][:c.Order]
			for j, b := range c.lambda {
				row[j] *= -2 / (a + b)
			}
		}
		c.unscale(c.square(pull), c.up)
	}
	linalg.Axpy(pull, -1, dual)
}

// Respond implements [Cone].
func (c *Semidefinite) Respond(step, pull, move, _, _ []float64) {
	linalg.Scale(step, -1, move)
	c.Apply(step, c.up.Data)
	linalg.Axpy(step, 1, pull)
}
