package proxnewton

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// path is the state of the continuation in μ.
type path struct {
	cut     float64 // the factor by which μ is next reduced
	least   float64 // the μ to stop at, which Smoothing sets
	centred bool    // z is near enough to the path for a cut
}

func (p *path) persist(s solver.State) {
	s.Float("shrink", &p.cut)
	s.Float("min-mu", &p.least)
	s.Bool("centred", &p.centred)
}

// adapt sets the next cut by the share of the last that was taken.
func (p *path) adapt(share float64) {
	switch {
	case share == 1:
		p.cut = max(min(p.cut/2, p.cut*(cutPower*p.cut)), deepestCut)
	case share < fairStep:
		p.cut = mildCut
	default:
		p.cut = min(max(cutRelief*p.cut, fairCut), firstCut)
	}
}

// enterPath chooses s, μ and u for a start at r.u. μ is as large as the move that a
// projected gradient step would make, so a good start is not thrown away.
func (r *Run) enterPath() {
	z := slices.Clone(r.u)
	copy(r.at.z, z)
	r.p.Field(r.field, z)
	r.stiffness = cmp.Or(r.typicalSlope(), linalg.Norm(r.field)/r.size(), 1)
	copy(r.work, floats.AddScaledTo(r.trial, z, -1/r.stiffness, r.field))
	r.p.Project(r.work)
	r.mu = max(min(floats.Distance(r.work, z, 2), r.size())/math.Sqrt(float64(len(z))), leastFirstMu*r.size())
	floats.Add(r.u, floats.SubTo(r.work, r.trial, r.work))
	for k := 0; k < domainTrials && !(r.evaluate(r.u, r.mu) < math.Inf(1)); k++ {
		copy(r.u, z)
		r.mu /= domainCut
	}
}

// towards goes a share t of the way to the target. The path is nearly straight in
// μ², the barrier's weight.
func (r *Run) towards(target, t float64) float64 {
	if target == r.mu {
		return target
	}
	return math.Sqrt((1-t)*r.mu*r.mu + t*target*target)
}

// predict subtracts from b the change of H, to first order, as μ goes to the target.
func (r *Run) predict(b []float64, target float64) {
	r.at.at(r.u, r.mu*(1-tangentStep))
	move := floats.SubTo(r.delta, r.at.z, r.previous)
	linalg.Scale(move, (1-target*target/(r.mu*r.mu))/(2*tangentStep), move)
	r.at.at(r.u, r.mu)
	r.subtractProduct(b, move)
	for i, m := range move {
		b[i] -= (r.shift(i) - r.stiffness) * m
	}
}

// typicalSlope is how fast the constrained part of F changes as z does, in
// proportion to its own coordinates. That is the natural exchange rate s between
// a coordinate and its multiplier.
func (r *Run) typicalSlope() float64 {
	v, z := r.randomUnit(), r.at.z
	least := leastProbe*linalg.Norm(z)/math.Sqrt(float64(len(z))) + probeFloor
	for i := range v {
		v[i] = math.Copysign(cmp.Or(z[i], least), v[i])
	}
	r.at.keepTotals(v)
	r.p.HVP(r.work, z, v, solver.XY, solver.XY)
	r.p.Field(r.trial, z)
	slope := r.at.felt(r.work) / linalg.Norm(v)
	if !(slope < math.Inf(1)) {
		slope = 0
	}
	return max(slope, r.at.felt(r.trial)/r.size())
}

// rescale follows a large change in the typical slope. It keeps the multipliers
// s·(u − z) and the barrier's weight s·μ², and so nearly keeps z.
func (r *Run) rescale() {
	ratio := r.typicalSlope() / r.stiffness
	if ratio == 0 || 1.0/rescaleBeyond < ratio && ratio < rescaleBeyond {
		return
	}
	ratio = min(max(ratio, 1.0/maxRescale), maxRescale)
	for i, z := range r.at.z {
		r.trial[i] = z + (r.u[i]-z)/ratio
	}
	mu := r.mu / math.Sqrt(ratio)
	if r.stiffness *= ratio; r.evaluate(r.trial, mu) < math.Inf(1) {
		copy(r.u, r.trial)
		r.mu = mu
		return
	}
	r.stiffness /= ratio
	r.evaluate(r.u, r.mu)
}
