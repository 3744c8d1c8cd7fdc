package enclose

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// methods has every primitive that can be enclosed.
var methods = map[*ir.Op]method{
	ir.Add: each((*lowering).add), ir.Sub: each((*lowering).sub), ir.Neg: by(negating),
	ir.Mul: each(product(multiplying)), ir.MulZ: each(product(timesZ)),
	ir.Div: by(dividing), ir.DivZ: each((*lowering).divZ), ir.MulDiv: by(timesOverZ),
	ir.Pow: by(binary(2*elementary, pow)), ir.Sqrt: by(rooting),

	ir.Exp:      by(onReals(ir.Exp, 0, inf).rule()),
	ir.Expm1:    by(onReals(ir.Expm1, -1, inf).rule()),
	ir.Log:      by(monotone{op: ir.Log, from: 0, to: inf, least: -inf, most: inf, open: true}.rule()),
	ir.Log1p:    by(monotone{op: ir.Log1p, from: -1, to: inf, least: -inf, most: inf, open: true}.rule()),
	ir.Erf:      by(onReals(ir.Erf, -1, 1).rule()),
	ir.Sinh:     by(onReals(ir.Sinh, -inf, inf).rule()),
	ir.Cosh:     by(onReals(ir.Cosh, 1, inf).ofSize().rule()),
	ir.Tanh:     by(onReals(ir.Tanh, -1, 1).rule()),
	ir.DTanh:    by(onReals(ir.DTanh, 0, 1).ofSize().rule()),
	ir.Sigmoid:  by(sigmoid),
	ir.DSigmoid: by(onReals(ir.DSigmoid, 0, 0.25).ofSize().rule()),
	ir.Softplus: by(softplus),
	ir.Sin:      by(unary(2*elementary, func(a Enclosure) Enclosure { return wave(a, false) })),
	ir.Cos:      by(unary(2*elementary, func(a Enclosure) Enclosure { return wave(a, true) })),
	ir.Tan:      by(unary(2*elementary, tan)),
	ir.Asin:     by(monotone{op: ir.Asin, from: -1, to: 1, least: -2, most: 2}.rule()),
	ir.Acos:     by(monotone{op: ir.Acos, from: -1, to: 1, least: 0, most: 2 * math.Pi}.rule()),
	ir.DAsin:    by(monotone{op: ir.DAsin, from: -1, to: 1, least: 1, most: inf, open: true, even: true}.rule()),
	ir.Atan:     by(onReals(ir.Atan, -2, 2).rule()),
	ir.Atan2:    by(binary(2*elementary, atan2)),
	ir.Hypot:    each(func(l *lowering, a, b, _ slot) slot { return l.emit(measuring, a, b) }),

	ir.Abs: by(unary(1, abs)), ir.ReLU: by(rectifying), ir.Max: by(maximising), ir.Min: by(minimising),
	ir.Sign: each((*lowering).sign), ir.Greater: greater, ir.Equal: each((*lowering).equal),
	ir.Where: by(choosing), ir.Stop: by(stopping),

	ir.Reshape: linear, ir.Broadcast: linear, ir.Transpose: linear, ir.Slice: linear, ir.Pad: linear, ir.Concat: linear,
	ir.Gather: linear, ir.Scatter: linear, ir.Sum: linear, ir.CumSum: linear, ir.Take: take, ir.Put: put,

	ir.MatMul: bilinear, ir.StackedMatMul: bilinear,
	ir.Conv: bilinear, ir.ConvImages: bilinear, ir.ConvFilters: bilinear,
	ir.Depthwise: bilinear, ir.DepthwiseImages: bilinear, ir.DepthwiseFilters: bilinear,

	ir.ReduceMax: reduceMax, ir.MaxPool: maxPool, ir.Route: route,
	ir.Norm:      func(l *lowering, n *ir.Node) []slot { return []slot{l.emit(measuring, l.slotsOf(n.Args[0])...)} },
	ir.LogSumExp: logSumExp, ir.Softmax: normalised, ir.LogSoftmax: normalised,
}

// What follows chooses the rule for one element. The slopes of kinks are written with steps that
// are tied to one another, and enclosing those one by one would lose what they have in common.
// So each such form is known here, and has a rule as a whole.

func (l *lowering) add(a, b, _ slot) slot {
	switch {
	case a == zero:
		return b
	case b == zero:
		return a
	case l.splitsTie(a, b):
		return l.emit(leading, l.maker(a).a, l.maker(a).b)
	case l.splitsTie(b, a):
		return l.emit(leading, l.maker(b).a, l.maker(b).b)
	}
	return l.emit(adding, a, b)
}

// splitsTie reports whether the two are x > y and ½·(x = y).
func (l *lowering) splitsTie(wins, ties slot) bool {
	greater, half := l.maker(wins), l.maker(ties)
	if greater.rule != exceeding || half.rule != multiplying {
		return false
	}
	if l.halves[half.a] {
		half.a, half.b = half.b, half.a
	}
	equal := l.maker(half.a)
	return l.halves[half.b] && equal.rule == equalling && equal.a == greater.a && equal.b == greater.b
}

func (l *lowering) sub(a, b, _ slot) slot {
	switch b {
	case zero:
		return a
	case a:
		return l.emit(cancelling, a)
	}
	return l.emit(subtracting, a, b)
}

func product(r *rule) func(l *lowering, a, b, _ slot) slot {
	return func(l *lowering, a, b, _ slot) slot {
		squareOf := func(s, x slot) bool { return l.maker(s).rule == squaring && l.maker(s).a == x }
		switch {
		case r == timesZ && (a == zero || b == zero):
			return zero
		case a == b:
			return l.emit(squaring, a)
		case squareOf(a, b):
			return l.emit(cubing, b)
		case squareOf(b, a):
			return l.emit(cubing, a)
		}
		return l.emit(r, a, b)
	}
}

// divZ knows the slope of a norm, whose divisor has ∞ in place of 0.
func (l *lowering) divZ(a, b, _ slot) slot {
	norm := b
	if where := l.maker(b); where.rule == choosing && where.a == where.b && l.values[where.c] == point(inf) {
		norm = where.a
	}
	if of := l.maker(norm); of.rule == measuring && slices.Contains(l.operands(of), a) {
		return l.emit(pointing, a, norm)
	}
	return l.emit(overZ, a, b)
}

// sign knows the slope of ReLU, which is the sign of its result.
func (l *lowering) sign(a, _, _ slot) slot {
	if relu := l.maker(a); relu.rule == rectifying {
		return l.emit(leading, relu.a, zero)
	}
	return l.emit(signing, a)
}

func greater(l *lowering, n *ir.Node) []slot {
	if n.OnlyForAccuracy() {
		return make([]slot, n.Size())
	}
	return by(exceeding)(l, n)
}

// equal knows the test for being the largest of a list.
func (l *lowering) equal(a, b, _ slot) slot {
	top := l.maker(b)
	if top.rule != topping {
		return l.emit(equalling, a, b)
	}
	if _, among := slices.BinarySearch(l.operands(top), a); !among {
		return l.emit(equalling, a, b)
	}
	if _, known := l.runnersUp[b]; !known {
		l.runnersUp[b] = l.emit(following, l.operands(top)...)
	}
	return l.emit(winning, a, b, l.runnersUp[b])
}

// sum knows the number of winners of a list.
func (l *lowering) sum(terms []slot) slot {
	switch terms = slices.DeleteFunc(terms, func(s slot) bool { return s == zero }); {
	case len(terms) == 0:
		return zero
	case l.allWinners(terms):
		return l.emit(counting, terms...)
	case len(terms) == 1:
		return terms[0]
	case len(terms) == 2:
		return l.emit(adding, terms...)
	}
	return l.emit(summing, terms...)
}

func (l *lowering) allWinners(terms []slot) bool {
	var tested []slot
	top := l.maker(terms[0]).b
	for _, s := range terms {
		test := l.maker(s)
		if test.rule != winning || test.b != top {
			return false
		}
		tested = append(tested, test.a)
	}
	return len(distinct(tested)) == len(l.operands(l.maker(top)))
}

// distinct returns the slots in order, each once.
func distinct(slots []slot) []slot { return slices.Compact(slices.Sorted(slices.Values(slots))) }
