package worst

import (
	"container/heap"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// proof is the outcome of branch and bound.
type proof struct {
	// closed says that f is nowhere above bound, which is within the tolerance of the worst case known.
	closed bool
	bound  float64
	boxes  int
	// worse is a case beyond that tolerance, if one was found.
	worse    peak
	obstacle error
}

func (p proof) describe(subject string) string {
	switch {
	case p.obstacle != nil:
		return fmt.Sprintf("could not bound %s, as %v", subject, p.obstacle)
	case p.closed:
		return fmt.Sprintf("proved with %d boxes that %s is at most %.10g in every case", p.boxes, subject, p.bound)
	case math.IsInf(p.bound, 1):
		return fmt.Sprintf("found no finite bound on %s with %d boxes; it may have a pole, or be undefined in some case", subject, p.boxes)
	}
	return fmt.Sprintf("the proof stopped after %d boxes, having shown that %s is at most %.10g in every case", p.boxes, subject, p.bound)
}

// box is a part of the domain, with a bound on f there.
type box struct {
	lo, hi []float64
	bound  float64
	// It is next cut across this coordinate. If f is convex along it, only its two faces are kept.
	axis   int
	convex bool
}

// boxes is a heap with the highest bound first.
type boxes []box

func (h boxes) Len() int           { return len(h) }
func (h boxes) Less(i, j int) bool { return h[i].bound > h[j].bound }
func (h boxes) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *boxes) Push(b any)        { *h = append(*h, b.(box)) }
func (h *boxes) Pop() (b any) {
	b, *h = (*h)[len(*h)-1], (*h)[:len(*h)-1]
	return b
}

// prove bounds f over the whole domain by branch and bound, until the bound meets what is known,
// or it finds a worse case, or its share of the budget is spent.
func (a *adversary) prove(known finding, share float64) (p proof) {
	budget := share * briefProof
	if len(a.lo) <= fewCoordinates {
		budget = share * fullProof
	}
	if known.undefined {
		return proof{obstacle: errors.New("it is not finite in some case")}
	}
	// A small error has far tighter enclosures than its square.
	f, inner, outer := a.f, func(v float64) float64 { return v }, func(v float64) float64 { return v }
	if e := root(f); e != nil {
		f, inner, outer = e.Builder().Map(ir.Abs, e), math.Sqrt, func(v float64) float64 { return v * v }
	}
	if a.provers == nil {
		_, varies := dependents(f, a.vars)
		var provers []*prover
		for _, piece := range pieces(f, varies, 0) {
			e, err := newProver(a, piece, budget)
			if err != nil {
				return proof{obstacle: err}
			}
			provers = append(provers, e)
		}
		a.provers = provers
	}
	p.closed, p.bound = true, math.Inf(-1)
	for k, e := range a.provers {
		e.fix(a.x())
		e.goal = inner(max(known.value, known.level) + proofSlack*known.tol)
		e.goal += e.rounding(known.y)
		own := a.branch(e, outer(e.goal), budget/float64(min(len(a.provers)-k, 2)))
		budget -= e.spent
		p = proof{closed: p.closed && own.closed, bound: max(p.bound, outer(own.bound)), boxes: p.boxes + own.boxes, worse: own.worse}
		if p.worse.y != nil {
			break
		}
	}
	return p
}

// branch is prove for one piece of f. A case is worse if f itself exceeds level there.
func (a *adversary) branch(e *prover, level, budget float64) (p proof) {
	open := boxes{}
	examine := func(b box) {
		p.boxes++
		if e.bound(&b) {
			heap.Push(&open, b)
		}
	}
	examine(box{lo: slices.Clone(a.lo), hi: slices.Clone(a.hi), bound: math.Inf(1)})
	for cuts := uint(1); len(open) > 0; cuts++ {
		a.Monitor.Poll()
		b := heap.Pop(&open).(box)
		last := e.spent > budget || b.axis < 0
		p.worse = a.refute(b, level, last || bits.OnesCount(cuts) == 1 && cuts >= 16)
		if p.worse.y != nil || last {
			p.bound = b.bound
			return p
		}
		lower, upper := b, b
		lower.hi, upper.lo = slices.Clone(b.hi), slices.Clone(b.lo)
		i := b.axis
		if middle := b.lo[i] + (b.hi[i]-b.lo[i])/2; b.convex {
			lower.hi[i], upper.lo[i] = b.lo[i], b.hi[i]
		} else {
			lower.hi[i], upper.lo[i] = middle, middle
		}
		examine(lower)
		examine(upper)
	}
	p.closed, p.bound = true, e.goal
	return p
}

// refute returns a case above the goal, if the centre of a box leads to one. Unless it is
// thorough, it climbs only from a centre that is such a case itself.
func (a *adversary) refute(b box, goal float64, thorough bool) peak {
	y := make([]float64, len(b.lo))
	for i := range y {
		y[i] = b.lo[i] + (b.hi[i]-b.lo[i])/2
	}
	a.project(y)
	if thorough || a.value(y) > goal && a.violation(y) == 0 {
		if p := a.climb(y, max(a.distance(b.lo, b.hi)/4, samePlace), 0); p.value > goal {
			return p
		}
	}
	return peak{}
}
