package worst

import (
	"errors"
	"math"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/deriv"
	"github.com/saddle-go/saddle/internal/compile/enclose"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/compile/loops"
	"github.com/saddle-go/saddle/minimax/set"
)

// prover bounds a piece of an adversary's function on a box. Its row 0 is that piece, f, and each other row must not
// exceed 0: those are the limits, and what the sets demand beyond their intervals.
//
// For any multipliers λ ≥ 0, f is at most L = f − Σλ·row wherever it is feasible. Taylor's
// theorem bounds L about the box's centre, with an error of the second or third order in the
// width, so that few boxes are needed around a peak.
type prover struct {
	unit []float64
	// first encloses each row and its gradient, and second, if it is not nil, each Hessian.
	first, second *enclose.Program
	rows          int
	goal          float64
	spent         float64

	// Of the box in hand: each row's value, then its gradient.
	over, centre  [][]enclose.Enclosure
	middle, half  []float64
	active        []int // the rows that may be violated
	prices, slope []float64
	model         quadratic
}

func newProver(a *adversary, piece *ir.Node, budget float64) (*prover, error) {
	const leastBoxes, mostRows, mostCurved = 16, 64, 8
	rows, n := []*ir.Node{piece}, len(a.lo)
	var limits []*ir.Node
	if a.limits != nil {
		limits = append(limits, a.limitRows())
	}
	for _, v := range a.vars {
		demands, ok := demandsOf(v)
		if !ok {
			return nil, errors.New("a set is known only by its projection")
		}
		limits = append(limits, demands...)
	}
	if limits != nil {
		all := joined(limits)
		for i := range min(all.Size(), mostRows) { // leaving some out only widens the domain
			rows = append(rows, all.Builder().Row(all, i))
		}
	}
	if (a.work+float64(n*len(rows)))*leastBoxes > budget {
		return nil, errors.New("the graph is too large for the proof's budget")
	}
	space := ir.NewWorkspace()
	space.Poll = a.Monitor.Poll
	rows = loops.Unroll(space, rows)
	ys, xs := nodesOf(imported(space, a.vars)), nodesOf(imported(space, a.design))
	var slopes, curvatures []*ir.Node
	for _, row := range rows {
		gradient := joined(deriv.Grad(row, ys))
		slopes = append(slopes, joined([]*ir.Node{row, gradient}))
		for i := 0; i < n && n <= mostCurved; i++ {
			curvatures = append(curvatures, joined(deriv.Grad(row.Builder().Row(gradient, i), ys)))
		}
	}
	e := &prover{unit: a.unit, rows: len(rows), middle: make([]float64, n), half: make([]float64, n), slope: make([]float64, n), prices: make([]float64, len(rows))}
	var err error
	e.first, err = enclose.Compile(slopes, ys, xs)
	if err != nil {
		return nil, err
	}
	if curvatures != nil {
		e.second, _ = enclose.Compile(curvatures, ys, xs) // the first order can do alone
	}
	e.over, e.centre = make([][]enclose.Enclosure, e.rows), make([][]enclose.Enclosure, e.rows)
	return e, nil
}

// demandsOf returns what a variable's set demands beyond its intervals, as arrays that must not exceed 0.
func demandsOf(v Variable) (demands []*ir.Node, known bool) {
	if v.Set == nil {
		return nil, true
	}
	d, ok := set.Describe(v.Set, v.Node.Size())
	if !ok || d.Cone {
		return nil, false
	}
	b := v.Node.Builder()
	index := make([]int, 0, v.Node.Size())
	for k := range cap(index) {
		index = append(index, k/d.Len*d.Stride+k%d.Len*d.Step)
	}
	groups := b.Reshape(b.Apply(ir.Gather, ir.Attr{Index: index}, flat(v.Node)), ir.Shape{d.Groups, d.Len})
	over := func(terms *ir.Node, most float64) *ir.Node {
		return b.With(ir.Sub, b.Reduce(ir.Sum, terms, 1, 2), most)
	}
	if d.Totaler != nil {
		sum := over(groups, d.Totaler.Total())
		demands = append(demands, sum, b.Map(ir.Neg, sum))
	}
	if d.NormBounder != nil {
		if p, radius := d.NormBounder.NormBound(); p == 1 {
			demands = append(demands, over(b.Map(ir.Abs, groups), radius))
		} else {
			demands = append(demands, over(b.Map(ir.Mul, groups, groups), radius*radius*(1+2*epsilon)))
		}
	}
	return demands, true
}

// fix readies the prover for a proof at the design x.
func (e *prover) fix(x []float64) {
	e.spent = 0
	if len(x) == 0 {
		return
	}
	e.first.Fix(x)
	if e.second != nil {
		e.second.Fix(x)
	}
}

func (e *prover) enclose(dst [][]enclose.Enclosure, lo, hi []float64) {
	const overhead = 16 // for each element of the result
	e.first.Run(lo, hi)
	e.spent += float64(e.first.Cost() + overhead*e.rows*(len(lo)+1))
	for r := range dst {
		dst[r] = append(dst[r][:0], e.first.Output(r)...)
	}
}

// rounding is what no bound can resolve: a few times the width of f's enclosure at a point.
func (e *prover) rounding(y []float64) float64 {
	const mostRelative = 1e-7
	e.enclose(e.centre, y, y)
	f := e.centre[0][0]
	if width := 4 * (f.Hi - f.Lo); f.Grade == enclose.Continuous && width <= mostRelative*math.Abs(e.goal) {
		return width
	}
	return 0
}

// bound narrows b to where its worst case must be, bounds f there, and chooses its next cut. It
// reports whether the box may hold a case above the goal.
func (e *prover) bound(b *box) bool {
	b.lo, b.hi = slices.Clone(b.lo), slices.Clone(b.hi)
	var f enclose.Enclosure
	for shrunk := true; shrunk; shrunk = f.Grade == enclose.Continuous && e.shrink(b) {
		e.enclose(e.over, b.lo, b.hi)
		f, e.active = e.over[0][0], e.active[:0]
		for r := 1; r < e.rows; r++ {
			if row := e.over[r][0]; row.Lo > 0 {
				return false
			} else if row.Hi > 0 || row.Grade == enclose.Undefined {
				e.active = append(e.active, r)
			}
		}
		if f.Grade != enclose.Undefined && !b.lower(f.Hi, e.goal) {
			return false
		}
	}
	for i := range e.middle {
		e.middle[i] = b.lo[i] + (b.hi[i]-b.lo[i])/2
		e.half[i] = max(b.hi[i]-e.middle[i], e.middle[i]-b.lo[i])
	}
	clear(e.prices)
	e.cut(b, f.Grade == enclose.Continuous)
	if f.Grade != enclose.Continuous {
		return true
	}
	e.enclose(e.centre, e.middle, e.middle)
	e.price()
	return b.lower(e.meanValue(), e.goal) && (e.second == nil || b.lower(e.taylor(b), e.goal))
}

// lower takes in a bound, unless it is NaN, and reports whether the box's is still above the goal.
func (b *box) lower(bound, goal float64) bool {
	if bound < b.bound {
		b.bound = bound
	}
	return b.bound > goal
}

// free reports whether a move along coordinate i, to one side, raises no active row.
func (e *prover) free(i int, side float64) bool {
	return !slices.ContainsFunc(e.active, func(r int) bool {
		g := e.over[r][1+i]
		return e.over[r][0].Grade != enclose.Continuous || !(side*g.Lo <= 0 && side*g.Hi <= 0)
	})
}

// shrink moves b to a face along each coordinate in which f is monotone, and reports whether there was one.
func (e *prover) shrink(b *box) (shrunk bool) {
	for i, g := range e.over[0][1:] {
		switch {
		case b.lo[i] == b.hi[i]:
		case g.Lo >= 0 && e.free(i, 1):
			b.lo[i], shrunk = b.hi[i], true
		case g.Hi <= 0 && e.free(i, -1):
			b.hi[i], shrunk = b.lo[i], true
		}
	}
	return shrunk
}

// cut chooses the coordinate that blurs f most, among those that are not far narrower than the
// widest. There is none if the box is as small as rounding allows.
func (e *prover) cut(b *box, smooth bool) {
	const aspect = 16
	width := func(i int) float64 {
		if e.middle[i] <= b.lo[i] || e.middle[i] >= b.hi[i] || e.half[i] < epsilon*e.unit[i] {
			return 0
		}
		return e.half[i] / e.unit[i]
	}
	widest, most := 0.0, 0.0
	b.axis, b.convex = -1, false
	for i := range e.half {
		if width(i) > widest {
			b.axis, widest = i, width(i)
		}
	}
	for i, g := range e.over[0][1:] {
		blur := e.half[i] * (g.Hi - g.Lo)
		if smooth && len(e.active) == 0 && width(i) > widest/aspect && blur > most && !math.IsInf(blur, 1) {
			b.axis, most = i, blur
		}
	}
}

// price chooses the multipliers, one at a time, to make the bound of the linearised L least.
func (e *prover) price() {
	for i := range e.slope {
		e.slope[i] = e.centre[0][1+i].Hi
	}
	for k := range len(e.active) * min(len(e.active), 3) {
		r := e.active[k%len(e.active)]
		if e.over[r][0].Grade != enclose.Continuous {
			continue
		}
		row := e.centre[r]
		linear := func(change float64) float64 {
			sum := -change * row[0].Lo
			for i, s := range e.slope {
				sum += e.half[i] * math.Abs(s-change*row[1+i].Hi)
			}
			return sum
		}
		best, least := 0.0, linear(0)
		for i, s := range e.slope {
			if change := max(s/row[1+i].Hi, -e.prices[r]); linear(change) < least {
				best, least = change, linear(change)
			}
		}
		e.prices[r] += best
		for i := range e.slope {
			e.slope[i] -= best * row[1+i].Hi
		}
		e.spent += float64(len(e.slope) * len(e.slope) / 4)
	}
}

// lagrangian encloses one entry of L, given that of each row, as a midpoint and a radius. The
// radius allows for the rounding here, and in the sums that the entry goes into.
func (e *prover) lagrangian(entry func(row int) enclose.Enclosure) (mid, radius float64) {
	f := entry(0)
	lo, hi, size := f.Lo, f.Hi, max(-f.Lo, f.Hi)
	for _, r := range e.active {
		if price := e.prices[r]; price > 0 {
			g := entry(r)
			lo, hi, size = lo-price*g.Hi, hi-price*g.Lo, size+price*max(-g.Lo, g.Hi)
		}
	}
	n := len(e.half)
	return (lo + hi) / 2, (hi-lo)/2 + float64(4*(n+e.rows+2))*epsilon*size
}

func (e *prover) atCentre(k int) (mid, radius float64) {
	return e.lagrangian(func(r int) enclose.Enclosure { return e.centre[r][k] })
}

// meanValue is the bound L(c) + ∇L(box)·(box − c).
func (e *prover) meanValue() float64 {
	bound, radius := e.atCentre(0)
	for i, half := range e.half {
		if half > 0 {
			mid, blur := e.lagrangian(func(r int) enclose.Enclosure { return e.over[r][1+i] })
			radius += half * (math.Abs(mid) + blur)
		}
	}
	return bound + radius
}

// taylor is the bound L(c) + ∇L(c)·d + dᵀ∇²L(box)d/2, or NaN if the gradient may jump. It also
// finds a coordinate along which f is convex.
func (e *prover) taylor(b *box) float64 {
	for r, row := range e.over {
		if (r == 0 || e.prices[r] > 0) && slices.ContainsFunc(row, func(g enclose.Enclosure) bool { return g.Grade != enclose.Continuous }) {
			return math.NaN()
		}
	}
	n := len(e.half)
	e.second.Run(b.lo, b.hi)
	e.spent += float64(e.second.Cost() + 8*n*n)
	e.model.reset(n)
	bound, radius := e.atCentre(0)
	for i, half := range e.half {
		if half == 0 {
			continue
		}
		if e.second.Output(i)[i].Lo >= 0 && e.free(i, 1) && e.free(i, -1) {
			b.axis, b.convex = i, true
		}
		slope, blur := e.atCentre(1 + i)
		e.model.slope[i], radius = half*slope, radius+half*blur
		for j, other := range e.half[:i+1] {
			if other > 0 {
				bend, blur := e.lagrangian(func(r int) enclose.Enclosure { return e.second.Output(r*n + i)[j] })
				if i == j { // d² is not negative, so the upper end serves
					bend, blur = bend+blur, 0
				}
				e.model.fall[i*n+j], e.model.fall[j*n+i], radius = -half*other*bend, -half*other*bend, radius+half*other*blur
			}
		}
	}
	return bound + radius + e.model.bound()
}
