package deriv

import (
	"cmp"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// piece is the cotangent of one slice of an array.
type piece struct{ slice, ct *ir.Node }

// assemble adds the cotangents of x's slices to that of x. Those that adjoin are
// joined before they are padded, so that cutting an array into k parts does not
// cost k arrays of its size.
func assemble(cotangent *ir.Table[*ir.Node], x *ir.Node, pieces []piece) {
	slices.SortStableFunc(pieces, func(a, b piece) int { return cmp.Or(a.slice.Axis-b.slice.Axis, a.slice.Lo-b.slice.Lo) })
	var runs [][]piece
	open := map[[2]int][]int{} // the runs that end at each axis and index
	for _, p := range pieces {
		start, end, i := [2]int{p.slice.Axis, p.slice.Lo}, [2]int{p.slice.Axis, p.slice.Hi}, len(runs)
		if before := open[start]; len(before) > 0 {
			i, open[start] = before[0], before[1:]
		} else {
			runs = append(runs, nil)
		}
		runs[i], open[end] = append(runs[i], p), append(open[end], i)
	}
	for _, run := range runs {
		first, parts := run[0].slice, make([]*ir.Node, len(run))
		for i, p := range run {
			parts[i] = p.ct
		}
		r, place := first.Rule(), ir.Attr{Axis: first.Axis, Lo: first.Lo, Hi: run[len(run)-1].slice.Hi}
		accumulate(cotangent, r, x, r.SumLike(r.Emit(ir.Pad, x.Shape, place, r.Chain(first.Axis, parts)), x))
	}
}
