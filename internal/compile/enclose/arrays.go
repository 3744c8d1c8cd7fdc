package enclose

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// The methods of the ops that combine elements. Those that are linear list their own matrices.

// linear is for an op whose matrix holds only ones.
func linear(l *lowering, n *ir.Node) []slot {
	if n.Op.Alias {
		return l.slotsOf(n.Args[0])
	}
	rows, operands := make([][]slot, n.Size()), n.Args[:1]
	if n.Op == ir.Concat {
		operands = n.Args
	}
	for k, a := range operands {
		own := l.slotsOf(a)
		n.Op.Linear.Matrix(n, k, nil).Each(func(row, col, _ int) { rows[row] = append(rows[row], own[col]) })
	}
	return mapped(rows, l.sum)
}

func mapped(rows [][]slot, f func([]slot) slot) []slot {
	slots := make([]slot, len(rows))
	for i, row := range rows {
		slots[i] = f(row)
	}
	return slots
}

// isProduct reports whether n is linear in each of two operands, and not in both.
func isProduct(n *ir.Node) bool {
	return len(n.Args) == 2 && n.Op.Linear.In(n, []bool{false, true}) && !n.Op.Linear.In(n, []bool{true, true})
}

func bilinear(l *lowering, n *ir.Node) []slot {
	compressed, right := n.Args[0].CSR(), l.slotsOf(n.Args[1])
	if l.boxed.Get(n.Args[0]) || n.Op != ir.MatMul {
		compressed = nil
	}
	var left []slot
	if compressed == nil {
		left = l.slotsOf(n.Args[0])
	} else {
		for _, v := range compressed.Val {
			left = append(left, l.constant(v))
		}
	}
	rows, rule := make([][]slot, n.Size()), dotting
	if n.Strong {
		rule = dottingZ
	}
	n.Op.Linear.Matrix(n, 1, compressed).Each(func(row, col, at int) {
		if !n.Strong || left[at] != zero && right[col] != zero {
			rows[row] = append(rows[row], left[at], right[col])
		}
	})
	// The matrix leaves out the zeros of sparse data and of padding. They would not hide a NaN.
	var hidden []slot
	if !n.Strong && (compressed != nil || n.Op != ir.MatMul && n.Op != ir.StackedMatMul) {
		hidden = []slot{zero, l.sum(slices.Clone(right))}
	}
	return mapped(rows, func(pairs []slot) slot { return l.emit(rule, append(pairs, hidden...)...) })
}

// looksUp reports whether n is a Take or a Put whose indices are not known yet.
func looksUp(n *ir.Node) bool {
	return (n.Op == ir.Take || n.Op == ir.Put) && n.Args[1].Constants() == nil
}

func take(l *lowering, n *ir.Node) (slots []slot) {
	if !looksUp(n) {
		return linear(l, n)
	}
	outer, length, inner := n.Args[0].Shape.Split(n.Axis, n.Axis+1)
	table := l.slotsOf(n.Args[0])
	for o := range outer {
		for _, index := range l.slotsOf(n.Args[1]) {
			for i := range inner {
				list := []slot{index}
				for j := range length {
					list = append(list, table[(o*length+j)*inner+i])
				}
				slots = append(slots, l.emit(picking, list...))
			}
		}
	}
	return slots
}

// put multiplies each part by whether its index is that of the entry.
func put(l *lowering, n *ir.Node) []slot {
	if !looksUp(n) {
		return linear(l, n)
	}
	outer, length, inner := n.Shape.Split(n.Axis, n.Axis+1)
	parts, indices, rows := l.slotsOf(n.Args[0]), l.slotsOf(n.Args[1]), make([][]slot, n.Size())
	for j := range length {
		for k, index := range indices {
			choices := make([]slot, 1+length)
			choices[0], choices[1+j] = index, one
			hit := l.emit(picking, choices...)
			for rest := range outer * inner {
				o, i := rest/inner, rest%inner
				row := &rows[(o*length+j)*inner+i]
				*row = append(*row, hit, parts[(o*len(indices)+k)*inner+i])
			}
		}
	}
	return mapped(rows, func(pairs []slot) slot { return l.emit(dottingZ, pairs...) })
}

// groups lists the places in an array that each element of one broadcast to it stands for.
func groups(kept, whole ir.Shape) [][]int {
	places := make([][]int, kept.Size())
	kept.BroadcastMatrix(whole).Each(func(row, col, _ int) { places[col] = append(places[col], row) })
	return places
}

func at(slots []slot, places []int) []slot {
	picked := make([]slot, len(places))
	for i, p := range places {
		picked[i] = slots[p]
	}
	return picked
}

// reduce applies f to each group of x's elements.
func (l *lowering) reduce(x *ir.Node, kept ir.Shape, f func([]slot) slot) (slots []slot) {
	for _, places := range groups(kept, x.Shape) {
		slots = append(slots, f(at(l.slotsOf(x), places)))
	}
	return slots
}

func (l *lowering) top(list []slot) slot { return l.emit(topping, distinct(list)...) }

func reduceMax(l *lowering, n *ir.Node) []slot {
	return l.reduce(n.Args[0], n.Args[0].Shape.Keep(n.Lo, n.Hi), l.top)
}

func maxPool(l *lowering, n *ir.Node) []slot { return l.reduce(n.Args[0], n.Shape, l.top) }

// route gives a window's value to each element that may win, unless it repeats an earlier one.
func route(l *lowering, n *ir.Node) []slot {
	pooled, slots := n.Args[1], make([]slot, n.Size())
	tops, values := l.slotsOf(pooled), l.spread(n.Args[2], pooled.Shape)
	for w, places := range groups(pooled.Shape, n.Shape) {
		window := at(l.slotsOf(n.Args[0]), places)
		for i, s := range window {
			mask := l.equal(s, tops[w], zero)
			if l.maker(mask).rule != winning { // a tie may be lost, as that is not seen
				mask = l.emit(either, mask)
			} else if slices.Contains(window[:i], s) {
				mask = l.emit(cancelling, mask)
			}
			slots[places[i]] = l.emit(timesZ, mask, values[w])
		}
	}
	return slots
}

// either is its operand or 0.
var either = unary(1, func(a Enclosure) Enclosure { return a.hull(Enclosure{Grade: Jumps}) })

// over returns the shape of the operand of a softmax or its kin, with length 1 along its axes.
func over(n *ir.Node) ir.Shape {
	kept := slices.Clone(n.Args[0].Shape)
	for _, axis := range n.Index {
		kept[axis] = 1
	}
	return kept
}

// running returns the LogSumExp of each start of a list, from the empty one to the whole.
func (l *lowering) running(list []slot) []slot {
	sums := []slot{l.constant(-inf)}
	for i, s := range list {
		sums = append(sums, l.emit(logAdding, sums[i], s))
	}
	return sums
}

func logSumExp(l *lowering, n *ir.Node) []slot {
	return l.reduce(n.Args[0], over(n), func(list []slot) slot { return l.running(list)[len(list)] })
}

// normalised writes a softmax as the sigmoid of an entry's lead over all the others together.
// Each entry then occurs once, so the enclosure is the range.
func normalised(l *lowering, n *ir.Node) []slot {
	slots := make([]slot, n.Size())
	for _, places := range groups(over(n), n.Shape) {
		list := at(l.slotsOf(n.Args[0]), places)
		backwards := slices.Clone(list)
		slices.Reverse(backwards)
		before, after := l.running(list), l.running(backwards)
		for i, s := range list {
			lead := l.emit(subtracting, s, l.emit(logAdding, before[i], after[len(list)-1-i]))
			if n.Op == ir.Softmax {
				slots[places[i]] = l.emit(sigmoid, lead)
			} else {
				slots[places[i]] = l.emit(negating, l.emit(softplus, l.emit(negating, lead)))
			}
		}
	}
	return slots
}
