package worst

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/minimax/internal/judge"
	"github.com/saddle-go/saddle/minimax/internal/oracle"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// survey is what a search has found.
type survey struct {
	peaks     []peak // distinct, and the highest first. There are none if no case is feasible and finite
	spread    float64
	tol       float64
	undefined bool // f is not finite in some case
	pole      bool // f has no bound, and the first peak is only near where it has none
}

// search looks for f's maxima in the whole domain. It climbs from the known cases, and from each
// sample that has no better one near it, as in multi-level single linkage.
func (a *adversary) search(known [][]float64, effort float64, random *rand.Rand) (s survey) {
	n, unknowns := float64(len(a.lo)), float64(len(a.x()))
	calls := effort * sampleWork / (a.work + n)
	count := int(max(min(calls, effort*max(256*min(n, 4), 32*unknowns)), 8))
	climbs := int(max(min(calls/32, effort*(32+2*unknowns)), 2))
	if a.limits != nil { // most take a solver
		climbs = min(climbs, 8)
	}
	type sample struct {
		peak
		violation float64
	}
	var samples []sample
	least, most := math.Inf(1), math.Inf(-1)
	for _, y := range a.sample(count, random) {
		switch p := (sample{peak{y: y, value: a.value(y)}, a.violation(y)}); {
		case oracle.Finite(p.value):
			samples, least, most = append(samples, p), min(least, p.value), max(most, p.value)
		case p.violation == 0 && !math.IsInf(p.value, -1):
			s.undefined = true
		}
	}
	slices.SortStableFunc(samples, func(p, q sample) int {
		return cmp.Or(cmp.Compare(p.violation, q.violation), descending(p.peak, q.peak))
	})
	near := min(0.25, math.Pow(2/float64(count), 1/n)*max(1, 1.5/n))
	starts := slices.Clone(known)
	for k := 0; k < len(samples) && len(starts) < len(known)+climbs; k++ {
		if !slices.ContainsFunc(samples[:k], func(q sample) bool { return a.within(q.y, samples[k].y, near) }) {
			starts = append(starts, samples[k].y)
		}
	}
	s.spread = max(most-least, 0)
	for _, y := range starts {
		if p := a.climb(y, near/2, s.spread); p.y != nil {
			s.peaks = append(s.peaks, p)
		}
	}
	slices.SortStableFunc(s.peaks, descending)
	if s.peaks == nil {
		return s
	}
	// Near an optimum many peaks almost tie, and a higher one may lie beside any of them. So
	// they are swept in turn, until one leads above the cases that were known.
	level, tol := math.Inf(-1), a.tolerance(s.peaks[0], s.spread)
	for _, y := range known {
		level = max(level, a.value(y))
	}
	for _, p := range a.distinct(s.peaks, tie*tol) {
		if q := a.sweep(p, calls, s.spread); q.value > s.peaks[0].value {
			s.peaks = slices.Insert(s.peaks, 0, q)
		}
		if effort < 1 || s.peaks[0].value > level+tol {
			break
		}
	}
	if beside, ok := a.pole(s.peaks[0], s.spread); ok {
		s.peaks, s.pole = []peak{beside}, true
	}
	s.spread = max(s.peaks[0].value-least, 0)
	s.tol = a.tolerance(s.peaks[0], s.spread)
	s.peaks = a.distinct(s.peaks, tie*s.tol)
	return s
}

// pole reports whether f rises without limit at p: it gains no less from one distance to the next
// as those shrink. It returns a case at the farthest.
func (a *adversary) pole(p peak, spread float64) (beside peak, found bool) {
	const noise, sustained = 1e-3, 0.5
	var values []float64
	towards := floats.SubTo(make([]float64, len(p.y)), a.generic(), p.y)
	for _, distance := range [...]float64{1e-12, 1e-9, 1e-6} {
		beside.y = floats.AddScaledTo(make([]float64, len(p.y)), p.y, distance, towards)
		beside.value = a.value(beside.y)
		values = append(values, beside.value)
	}
	inner, outer := values[0]-values[1], values[1]-values[2]
	return beside, outer > noise*max(spread, math.Abs(beside.value)) && inner > sustained*outer
}

func (d *domain) within(a, b []float64, near float64) bool {
	for i, u := range d.unit {
		if math.Abs(a[i]-b[i]) > near*u {
			return false
		}
	}
	return true
}

// sweep improves a peak by moving one coordinate at a time across its whole interval. Among many
// coordinates that finds what samples cannot, such as a better vertex.
func (a *adversary) sweep(p peak, calls, spread float64) peak {
	const places, passes = 8, 4
	n := len(p.y)
	if n <= fewCoordinates || float64(n*places) > calls {
		return p
	}
	trial := make([]float64, n)
	for range passes {
		before := p.value
		for k := range n * places {
			copy(trial, p.y)
			i := k / places
			trial[i] = a.lo[i] + (a.hi[i]-a.lo[i])*float64(k%places)/(places-1)
			a.project(trial)
			if v := a.value(trial); v > p.value && oracle.Finite(v) && a.violation(trial) == 0 {
				p = peak{y: slices.Clone(trial), value: v}
			}
		}
		if p.value == before {
			break
		}
		if q := a.climb(p.y, 1.0/places, spread); q.value > p.value {
			p = q
		}
	}
	return p
}

// climb returns a local maximum near y, or a peak without a case if it finds no feasible one.
// Its first step has about the given length. What plain ascent cannot settle, such as a limit
// or a ridge, goes to the solver.
func (a *adversary) climb(y []float64, step, spread float64) peak {
	p, settled := a.ascend(y, step, spread)
	if a.violation(p.y) > 0 {
		p, settled = (peak{y: y, value: a.value(y)}), false
		if a.violation(y) > 0 {
			p.value = math.Inf(-1)
		}
	}
	if !settled && !math.IsNaN(p.value) {
		if s := a.Solve(a.program(p.y)); s.Guarantee != judge.NoGuarantee && s.F >= p.value {
			p = peak{y: s.Z, value: a.value(s.Z), prices: slices.Concat(s.Multipliers...)}
		}
	}
	if !oracle.Finite(p.value) {
		return peak{value: math.Inf(-1)}
	}
	return p
}

// program is the adversary's own problem, from y.
func (a *adversary) program(y []float64) Program {
	b := ir.Builder{Graph: ir.NewWorkspace(), Origin: a.f.Origin}
	p := Program{Start: y, Brief: a.limits == nil && len(a.design) > 0}
	p.F, p.Max = substituted(b, a.f, a.design, constants(b, a.design, a.x())), imported(b.Graph, a.vars)
	for _, c := range a.limits {
		p.Constraints = append(p.Constraints, constrained(b, c, nil, nil))
	}
	return p
}

// ascend is projected gradient ascent with Barzilai and Borwein's steps, in the domain's units.
// No step is much longer than the last, so that it keeps to its own peak.
func (a *adversary) ascend(from []float64, reach, spread float64) (p peak, settled bool) {
	const steps, growth, armijo, least, stationary = 100, 4, 1e-4, 1e-13, 1e-5
	n := len(from)
	y, next, g, gNext := slices.Clone(from), make([]float64, n), make([]float64, n), make([]float64, n)
	// try puts in next the projection of a step, and returns its length and its gain to first order.
	try := func(t float64) (length, gain float64) {
		for i, u := range a.unit {
			next[i] = y[i] + t*u*u*g[i]
		}
		a.project(next)
		for i := range y {
			gain += g[i] * (next[i] - y[i])
		}
		return a.distance(next, y), gain
	}
	slope := func() (steepest float64) {
		for i, u := range a.unit {
			steepest = max(steepest, math.Abs(u*g[i]))
		}
		return steepest
	}
	value := a.value(y)
	a.fn.Grad(g, a.at(y), solver.Y)
	t := reach / slope()
	for k := 0; k < steps && t > 0 && oracle.Finite(t); k++ {
		length, gain := try(t)
		if length <= least || gain <= epsilon*math.Abs(value) {
			break
		}
		if length > 2*reach {
			t *= reach / length
			continue
		}
		v := a.value(next)
		if !(v >= value+armijo*gain) || math.IsInf(v, 1) {
			t /= growth
			continue
		}
		a.fn.Grad(gNext, a.at(next), solver.Y)
		var squares, bend float64
		for i, u := range a.unit {
			if s := next[i] - y[i]; s != 0 {
				squares, bend = squares+s/u*s/u, bend-s*(gNext[i]-g[i])
			}
		}
		y, next, g, gNext, value, reach = next, y, gNext, g, v, max(reach, growth*length)
		t *= growth
		if bend > 0 {
			t = squares / bend
		}
	}
	p = peak{y: y, value: value}
	if n == 1 || slope() == 0 || !linalg.Finite(g) { // along a line, the search ends even on a kink
		return p, true
	}
	length, _ := try(1 / max(spread, slope()))
	return p, length <= stationary
}

const epsilon = 0x1p-52

// looksConcave reports whether f lies below its tangents along some random chords.
func (a *adversary) looksConcave(chords int, random *rand.Rand) bool {
	const noise = 1e-9
	points, g := a.sample(chords+1, random), make([]float64, len(a.lo))
	values := make([]float64, len(points))
	for k, y := range points {
		values[k] = a.value(y)
	}
	rise := make([]float64, len(g))
	for k, y := range points {
		a.fn.Grad(g, a.at(y), solver.Y)
		for j, other := range points {
			floats.Mul(floats.SubTo(rise, other, y), g)
			if values[j]-values[k]-floats.Sum(rise) > noise*(math.Abs(values[j])+math.Abs(values[k])+floats.Norm(rise, 1)) {
				return false
			}
		}
	}
	return true
}
