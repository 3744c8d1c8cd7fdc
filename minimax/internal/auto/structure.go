package auto

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/minimax/internal/interior"
	"github.com/saddle-go/saddle/minimax/internal/proxnewton"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
)

// This file reads the graph's structure, no further than the rule asks.

// cost grades a factorisation.
type cost int

const (
	cheap cost = iota
	affordable
	prohibitive
)

func (r *Run) plain() bool { return !r.info.Constrained() && !r.info.Kinked }

// lifts reports whether some kink can be lifted, and smooth whether none is then left.
func (r *Run) lifts() bool  { return r.info.Kinked && r.p.Lifted() != nil }
func (r *Run) smooth() bool { return !r.info.Kinked || r.lifts() && !r.p.Lifted().Info().Kinked }

// unkinked is the lifted problem, if there is one.
func (r *Run) unkinked() solver.Problem {
	if r.lifts() {
		return r.p.Lifted()
	}
	return r.p
}

// constrained reports whether the problem has constraints besides its sets.
func (r *Run) constrained() bool {
	return slices.ContainsFunc(r.info.Blocks, func(b solver.Block) bool { return b.Dual })
}

// ranOff reports whether the best point has gone so far that short steps would add nothing.
func (r *Run) ranOff() bool { return linalg.Norm(r.best.z) > farOut*(1+linalg.Norm(r.entry)) }

// network reports whether the problem is a finite sum that is not convex-concave, and has
// enough unknowns that its dense Hessian is not worth analysing.
func (r *Run) network() bool {
	return len(r.info.Samples) > 0 && len(r.origin) > tiny && (!r.convex || !r.concave)
}

// structured reports whether the interior-point method may be the best. With no constraint,
// set or kink it is only once another method has failed or proved slow.
func (r *Run) structured() bool {
	return r.constrained() || (!r.plain() || r.tried != 0) && !r.network() && r.smooth()
}

// shooting reports whether the problem is a large smooth minimisation over a box, whose Hessian is
// sparse only in more extra unknowns than it has of its own, as that of a recurrence is.
func (r *Run) shooting() bool {
	if proxnewton.Small(r.info) || r.plain() || r.info.Kinked || r.network() || r.info.NY > 0 || !boxed(r.info) {
		return false
	}
	h := r.p.SparseHessian()
	return h != nil && !h.Constant() && len(h.Extra()) > r.info.NX
}

// regularised reports whether the game is a constrained quadratic in which some unknowns
// have curvature of their own, and all the others are bounded: a lasso, a support vector
// machine or a denoising problem. Products alone then solve it quickly, as a rule.
func (r *Run) regularised() bool {
	game := r.unkinked()
	info := game.Info()
	if !info.Constrained() || info.Kinked || game.SparseHessian() == nil || !game.SparseHessian().Constant() {
		return false
	}
	n := info.NX + info.NY
	ptr, idx, values := game.SparseHessian().At(make([]float64, n)).Raw()
	curved := make([]bool, len(ptr)-1)
	for i := range curved {
		curved[i] = values[ptr[i+1]-1] != 0
	}
	for i := len(curved) - 1; i >= n; i-- { // an extra unknown passes its curvature to those that it is tied to
		if row := idx[ptr[i]:ptr[i+1]]; slices.ContainsFunc(row, func(j int32) bool { return int(j) >= n && curved[j] }) {
			for _, j := range row {
				curved[j] = true
			}
		}
	}
	for _, b := range info.Blocks {
		if slices.Contains(curved[b.Lo:b.Hi], false) && !bounded(b) {
			return false
		}
	}
	return slices.Contains(curved, true)
}

// arrow reports whether the Hessian has long rows or recurrences, which slow a first-order method the
// more the larger it is, and yet its factors have next to no fill. It orders only a thin matrix.
func (r *Run) arrow() bool {
	game := r.unkinked()
	h := game.SparseHessian()
	if h == nil || !h.Constant() {
		return false
	}
	ptr, idx, _ := h.At(make([]float64, game.Info().NX+game.Info().NY)).Raw()
	degrees := make([]int, len(ptr)-1)
	if len(idx) > thinRow*len(degrees) {
		return false
	}
	for i := range degrees {
		degrees[i] += ptr[i+1] - ptr[i]
	}
	for _, j := range idx {
		degrees[j]++
	}
	if len(h.Extra()) == 0 && float64(slices.Max(degrees)) <= math.Sqrt(float64(len(idx))) || r.analyse().err != nil {
		return false
	}
	flops, entries := r.analyse().run.Cost()
	return flops <= noFill*entries
}

func bounded(b solver.Block) bool {
	s, ok := b.Set.(set.Supporter)
	reach := func(sign float64) float64 { return s.Support(slices.Repeat([]float64{sign}, b.Hi-b.Lo)) }
	return ok && !math.IsInf(reach(1)+reach(-1), 1)
}

// analysis is a run of the interior-point method that has taken no step.
type analysis struct {
	run *interior.Run
	err error
}

func (r *Run) analyse() *analysis {
	if r.analysed == nil {
		run, err := interior.Start(r.p, r.origin)
		r.analysed = &analysis{run, err}
	}
	return r.analysed
}

func (r *Run) factorCost() cost {
	if !proxnewton.Small(r.info) && !r.lifts() && r.p.SparseHessian() == nil { // even its entries are costly
		if r.plain() || !proxnewton.Fits(len(r.origin)) {
			return prohibitive
		}
		return affordable
	}
	a := r.analyse()
	if a.err != nil {
		return prohibitive
	}
	switch flops, entries := a.run.Cost(); {
	case flops > maxFlops:
		return prohibitive
	case r.plain() && entries > sparseRow*float64(len(r.origin)), flops > max(cheapFlops, cheapFill*entries):
		return affordable
	}
	return cheap
}
