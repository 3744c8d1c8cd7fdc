package judge

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/internal/judge/curvature"
	"github.com/saddle-go/saddle/minimax/internal/oracle"
	"github.com/saddle-go/saddle/minimax/internal/steady"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

const (
	// probeShare is the share of the point by which it is moved to see the objective vary.
	probeShare = 0.125
	// Up to fewUnknowns the Hessian is formed, if the method has not. Beyond, draws products estimate its terms.
	fewUnknowns = 32
	draws       = 3
)

// scales are the sizes that the problem's own data has near a point. No multiplier enters
// them, and a point that has run off along a ray adds only what the objective does along it.
type scales struct {
	span     float64 // of the objective, over moves as large as the point, from a share of them
	gradient float64 // the largest partial derivative of the objective on the way
}

// measureScales moves z towards the origin, and in a generic direction. The second move is
// of use where the first changes nothing, as at a solution of value 0. It is of the size of
// the start, and at most 1. The point's own size counts too if its residual is within the
// tolerance outright: far out, the move would see only how far z has run.
func (j *Judge) measureScales(z []float64, within bool) *scales {
	p, info := j.Problem, j.Problem.Info()
	z = j.unpriced(z)
	var s scales
	gradient := func(at []float64) []float64 {
		g := slices.Clone(p.SharedField(at))
		if !linalg.Finite(g) {
			return nil
		}
		g = j.unpriced(g)
		s.gradient = max(s.gradient, floats.Norm(g, math.Inf(1)))
		return g
	}
	here := gradient(z)
	if here == nil {
		return &s
	}
	move, start := make([]float64, len(z)), j.unpriced(j.Start)
	inward := floats.ScaleTo(make([]float64, len(z)), 1-probeShare, z)
	p.Project(inward)
	floats.SubTo(move, inward, z)
	for _, g := range [][]float64{here, gradient(inward)} {
		if nx := info.NX; g != nil {
			s.span = max(s.span, (math.Abs(linalg.Dot(g[:nx], move[:nx]))+math.Abs(linalg.Dot(g[nx:], move[nx:])))/probeShare)
		}
	}
	aside := steady.Direction(info, 54, len(z))
	for i, v := range z {
		size := math.Abs(start[i])
		if within {
			size = max(size, math.Abs(v))
		}
		_, uneven := math.Modf(float64(i+1) * math.Phi) // so that no symmetry of the objective hides the move
		aside[i] = v + math.Copysign(probeShare*min(1, size)*(1-uneven/2), aside[i])
	}
	p.Project(aside)
	floats.SubTo(move, aside, z)
	for _, g := range [][]float64{here, gradient(aside)} {
		if g != nil {
			work, _ := linalg.Magnitudes(g, move)
			s.span = max(s.span, work/probeShare)
		}
	}
	return &s
}

// terms multiplies vectors by |∇²f|, the moduli of the Hessian's entries at one point. For
// |z| that gives the size of the terms which cancel in each entry of F.
type terms func(v []float64) []float64

func termsAt(p *oracle.Problem, z []float64) terms {
	var times func(dst, v []float64)
	if h := p.AnalysedHessian(); h != nil && len(h.Extra()) == 0 {
		times = sparseTerms(h, z)
	} else if len(z) <= fewUnknowns || p.Formed() && len(z) <= curvature.MaxDense {
		times = denseTerms(p, z)
	}
	if times == nil {
		times = sampledTerms(p, z)
	}
	return func(v []float64) []float64 {
		product := make([]float64, len(z))
		times(product, v)
		for i, t := range product {
			if !oracle.Finite(t) { // an infinite curvature excuses nothing
				product[i] = 0
			}
		}
		return product
	}
}

func sparseTerms(h solver.SparseHessian, z []float64) func(dst, v []float64) {
	ptr, idx, values := h.At(z).Raw()
	return func(dst, v []float64) {
		for i := range dst {
			for k := ptr[i]; k < ptr[i+1]; k++ {
				entry, j := math.Abs(values[k]), int(idx[k])
				if dst[i] += entry * v[j]; j != i {
					dst[j] += entry * v[i]
				}
			}
		}
	}
}

// denseTerms is nil if an op has no second derivative.
func denseTerms(p *oracle.Problem, z []float64) func(dst, v []float64) {
	var h []float64
	if !oracle.Succeeds(func() { h = p.SharedHessian(z) }) {
		return nil
	}
	return func(dst, v []float64) {
		h = p.SharedHessian(z)
		for i := range dst {
			dst[i], _ = linalg.Magnitudes(h[i*len(z):][:len(z)], v)
		}
	}
}

// sampledTerms takes the largest of a few products with random signs. If an op has no second
// derivative, they are differences of the gradient.
func sampledTerms(p *oracle.Problem, z []float64) func(dst, v []float64) {
	n := len(z)
	var signs [draws][]float64
	for k := range signs {
		signs[k] = steady.Direction(p.Info(), 51+k, n)
		linalg.Scale(signs[k], math.Sqrt(float64(n)), signs[k])
	}
	move, change, exact := make([]float64, n), make([]float64, n), true
	return func(dst, v []float64) {
		for _, sign := range signs {
			floats.MulTo(move, sign, v)
			if exact = exact && oracle.Succeeds(func() { p.HVP(change, z, move, solver.XY, solver.XY) }); !exact {
				step := offset * (1 + linalg.Norm(z)) / linalg.Norm(move)
				p.Field(change, floats.AddScaledTo(move, z, step, move))
				linalg.Scale(change, 1/step, floats.SubTo(change, change, p.SharedField(z)))
			}
			for i, c := range change {
				dst[i] = max(dst[i], math.Abs(c))
			}
		}
	}
}

// each returns the vector whose entries f gives.
func each(n int, f func(i int) float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = f(i)
	}
	return v
}

func moduli(z []float64) []float64 {
	return each(len(z), func(i int) float64 { return math.Abs(z[i]) })
}
