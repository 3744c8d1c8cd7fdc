package judge

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/internal/judge/curvature"
	"github.com/saddle-go/saddle/minimax/internal/oracle"
	"github.com/saddle-go/saddle/minimax/internal/steady"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
)

const (
	// The problem is solved within up to boxes boxes, the first firstBox times as large as the
	// start, and each boxGrowth times the last.
	boxes     = 5
	firstBox  = 1e2
	boxGrowth = 1e3
	// A ray is followed, by that factor at a time, to a length of horizon.
	horizon = 1e60
)

// unbounded looks for a ray along which a player gains without limit. The solutions within
// two large boxes give a feasible point and a direction, which are then checked. No box
// holds a cone, so there the run's last point gives the direction, if from is feasible.
func (j *Judge) unbounded(from, last []float64) Verdict {
	if slices.ContainsFunc(j.Game.Blocks, func(b solver.Block) bool { return !geometry.Of(b.Set, b.Hi-b.Lo).Separable() }) && j.holdsAlong(slices.Clone(from), solver.XY) {
		if v := j.ray(from, last); v.Finding != 0 {
			v.At = from
			return v
		}
	}
	var inner []float64
	reach, failures := firstBox*(1+linalg.Norm(from)), 0
	for k := 0; k < boxes && failures < 2; k, reach = k+1, reach*boxGrowth {
		game := j.Game
		game.Blocks = boxed(game.Blocks, reach)
		solution := j.Solve(game, j.Constraints, from)
		if solution == nil {
			inner, failures = nil, failures+1
			continue
		}
		outer := solution.Z
		if floats.Norm(j.unpriced(outer), math.Inf(1)) < reach/firstBox {
			break // the box does not bind
		}
		if inner != nil {
			if v := j.ray(inner, outer); v.Finding != 0 {
				return v
			}
		}
		inner = outer
	}
	return Verdict{}
}

// Foresee looks, before the first step on a large problem with no constraints, for a direction in which y
// gains without limit. A method would take long to run away there.
func (j *Judge) Foresee() Verdict {
	if len(j.Start) <= fewToRestart || len(j.Constraints) > 0 {
		return Verdict{}
	}
	defer j.Monitor.Uncounted()()
	return j.wrongCurvature(j.Start)
}

// wrongCurvature looks for a direction of y, free of its sets and along its constraints, in which f
// curves upwards by the same amount wherever both players are. Then y gains without limit, whatever x does.
func (j *Judge) wrongCurvature(z []float64) Verdict {
	p, info := j.Problem, j.Problem.Info()
	free := slices.ContainsFunc(info.Blocks, func(b solver.Block) bool { return b.Lo >= info.NX && !b.Dual && b.Set == nil })
	if !free || info.NX == 0 || info.TwoLosses || info.Kinked || p.ConvexConcave() {
		return Verdict{}
	}
	var d []float64
	if !j.quadraticInY(z) || !oracle.Succeeds(func() { z, d = curvature.Upward(p, z, p.AnalysedHessian()) }) || d == nil {
		return Verdict{}
	}
	z = j.unpriced(z)
	linalg.Scale(d, firstBox*(1+linalg.Norm(z))/linalg.Norm(d), d)
	value, gain := p.Value(z), 0.0
	for t := 1.0; t*linalg.Norm(d) < horizon; t *= boxGrowth {
		w := floats.AddScaledTo(make([]float64, len(d)), z, t, d)
		last := gain
		if gain = p.Value(w) - value; t > boxGrowth && !(gain > boxGrowth*math.Abs(last)+j.valueError(w)) || !j.inSets(w) || !j.holdsAlong(w, solver.XY) {
			return Verdict{}
		}
	}
	return Verdict{Finding: Unbounded, At: z, Reason: fmt.Sprintf(
		"the objective is unbounded: it is not concave in Max's variables, and Max gains without limit along the direction %s; bound these variables, or regularise them more", direction(info, d))}
}

// quadraticInY reports whether a move of y changes its gradient, and its constraints, in the same
// way at z and at points of all sizes.
func (j *Judge) quadraticInY(z []float64) bool {
	p, info := j.Problem, j.Problem.Info()
	move := j.unpriced(steady.Direction(info, 55, len(z)))
	clear(move[:info.NX])
	change := func(at []float64) []float64 {
		product := make([]float64, len(z))
		p.HVP(product, at, move, solver.XY, solver.XY)
		for _, b := range info.Blocks {
			if b.Lo < info.NX && !b.Dual {
				clear(product[b.Lo:b.Hi])
			}
		}
		return product
	}
	same := true
	return oracle.Succeeds(func() {
		here := change(z)
		for k, size := 0, 1.0; same && size < horizon; k, size = k+1, size*size*boxGrowth {
			at := floats.AddScaledTo(make([]float64, len(z)), z, size, steady.Direction(info, 56+k, len(z)))
			p.Project(at)
			same = floats.Distance(change(at), here, 2) <= sumError*linalg.Norm(here)
		}
	}) && same
}

// boxed returns the blocks with each interval of the user's variables cut to [−reach, reach].
func boxed(blocks []solver.Block, reach float64) []solver.Block {
	blocks = slices.Clone(blocks)
	for i, b := range blocks {
		n := b.Hi - b.Lo
		if b.Dual || !geometry.Of(b.Set, n).Separable() {
			continue
		}
		box := set.Bounds{Lo: slices.Repeat([]float64{-reach}, n), Hi: slices.Repeat([]float64{reach}, n)}
		if b.Set != nil {
			b.Set.Project(box.Lo)
			b.Set.Project(box.Hi)
		}
		blocks[i].Set = box
	}
	return blocks
}

// ray checks the ray from the feasible point outer, in the direction of the coordinates that
// have grown since inner. All along it, with an allowance for rounding, the sets and the
// constraints must hold, one player must gain at half the first rate or more, and the other
// must have no better reply. A far bound or a faint curvature ends it, however far.
func (j *Judge) ray(inner, outer []float64) Verdict {
	info := j.Problem.Info()
	d := make([]float64, len(outer))
	for g := range j.Problem.Groups {
		for k := 0; k < g.Len && g.Norm(outer) > math.Sqrt(boxGrowth)*g.Norm(inner) && g.Norm(outer) > lastDigits*linalg.Norm(j.unpriced(outer)); k++ {
			d[g.At(k)] = outer[g.At(k)] - inner[g.At(k)]
		}
	}
	value := j.Objective(outer)
	rate, gainer, name := j.Objective(inner)-value, solver.X, "Min"
	if rate < 0 {
		rate, gainer, name = -rate, solver.Y, "Max"
	}
	lo, hi := info.Range(gainer)
	move := j.unpriced(d)
	if !(linalg.Norm(move[lo:hi]) > 0 && rate > j.valueError(outer)) {
		return Verdict{}
	}
	for t := 1.0; t*linalg.Norm(move) < horizon; t *= boxGrowth {
		w := floats.AddScaledTo(make([]float64, len(d)), outer, t, d)
		gain := sideOf(gainer) * (value - j.Objective(w))
		if !j.inSets(j.unpriced(w)) {
			return Verdict{}
		}
		if math.IsInf(gain, 1) { // it has overflowed, and so nothing else can be evaluated
			continue
		}
		if !(gain+j.valueError(w) >= t*rate/2) || !j.holdsAlong(w, gainer) {
			return Verdict{}
		}
	}
	clear(move[:lo])
	clear(move[hi:])
	return Verdict{Finding: Unbounded, At: outer, Reason: fmt.Sprintf(
		"the objective is unbounded: %s gains without limit along the direction %s; check the signs, or bound or regularise these variables", name, direction(info, move))}
}

// valueError is the rounding error of the objective at z.
func (j *Judge) valueError(z []float64) float64 {
	z = j.unpriced(z)
	size := moduli(z)
	slopes, _ := linalg.Magnitudes(j.Problem.SharedField(z), size)
	if sum := slopes + linalg.Dot(termsAt(j.Problem, z)(size), size); oracle.Finite(sum) {
		return sumError * sum
	}
	return 0
}

// inSets reports whether w lies in the variables' sets, but for its last digits.
func (j *Judge) inSets(w []float64) bool {
	off := slices.Clone(w)
	j.Problem.Project(off)
	floats.Sub(off, w)
	for g := range j.Problem.Groups {
		if !(g.Norm(off) <= cancelled*g.Norm(w)) {
			return false
		}
	}
	return true
}

// holdsAlong reports whether w meets the constraints, and the gainer's opponent is stationary there.
func (j *Judge) holdsAlong(w []float64, gainer solver.Part) bool {
	info := j.Problem.Info()
	j.Problem.Project(w)
	b := j.balanceAt(w, nil, &scales{})
	dust := b.times(slices.Repeat([]float64{epsilon * floats.Norm(j.unpriced(w), math.Inf(1))}, len(w))) // in the direction itself
	rows := b.times(slices.Repeat([]float64{1}, len(w)))
	allowed := each(len(w), func(i int) float64 { return j.Tol*min(1, rows[i]) + cancelled*b.terms[i] + dust[i] })
	lo, hi := info.Range(gainer) // all of z, if no opponent is to be tested
	for i, off := range violation(info, b.force) {
		if b.constraint[i] && !(off <= allowed[i]) {
			return false
		}
		if b.constraint[i] || lo <= i && i < hi {
			allowed[i] = math.Inf(1)
		}
	}
	return linalg.Finite(b.force) && b.explained(allowed, each(len(w), func(i int) float64 { return j.Tol + cancelled*math.Abs(w[i]) }), slight)
}

// direction names the largest coordinates of a move, scaled to a largest size of 1.
func direction(info solver.Info, move []float64) string {
	type term struct {
		text string
		size float32
	}
	var terms []term
	top := floats.Norm(move, math.Inf(1))
	for _, b := range info.Blocks {
		for i, v := range move[b.Lo:b.Hi] {
			name := b.Name
			if b.Hi-b.Lo > 1 {
				name = fmt.Sprintf("%s[%d]", b.Name, i)
			}
			if v /= top; math.Abs(v) >= 1/boxGrowth {
				terms = append(terms, term{fmt.Sprintf("%s %+.3g", name, v), float32(math.Abs(v))})
			}
		}
	}
	slices.SortStableFunc(terms, func(a, b term) int { return cmp.Compare(b.size, a.size) })
	texts := make([]string, len(terms))
	for i, t := range terms {
		texts[i] = t.text
	}
	return enumerate(texts)
}
