package enclose

import (
	"math"

	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// elementary is the cost of a function such as exp.
const elementary = 5

var inf = math.Inf(1)

// monotone describes a function that rises or falls throughout its domain.
type monotone struct {
	op          *ir.Op
	from, to    float64 // the domain
	least, most float64 // the range
	open        bool    // there is a pole at each finite end of the domain
	even        bool    // all this holds for the size of the operand
	positive    bool    // a result of 0 has underflowed
}

// onReals describes a function that is defined everywhere.
func onReals(op *ir.Op, least, most float64) monotone {
	return monotone{op: op, from: -inf, to: inf, least: least, most: most, positive: least == 0}
}

func (m monotone) ofSize() monotone {
	m.even = true
	return m
}

func (m monotone) rule() *rule { return unary(elementary, m.of) }

func (m monotone) of(a Enclosure) Enclosure {
	if m.even {
		a = abs(a)
	}
	if a.Lo < m.from || a.Hi > m.to || m.open && (a.Lo == m.from && m.from > -inf || a.Hi == m.to && m.to < inf) {
		a.Grade = Undefined
	}
	a = a.within(m.from, m.to)
	u, v := m.op.Scalar(a.Lo, 0, 0), m.op.Scalar(a.Hi, 0, 0)
	e := Enclosure{min(u, v), max(u, v), a.Grade}.widened(kernelUlps)
	if m.positive {
		e.Hi = max(e.Hi, above(0, kernelUlps))
	}
	return e.within(m.least, m.most)
}

// The functions that others are built from.
var (
	sigmoid  = onReals(ir.Sigmoid, 0, 1).rule()
	softplus = onReals(ir.Softplus, 0, inf).rule()
)

// sinCos returns the sines and the cosines of a's ends. Their signs are right.
func sinCos(a Enclosure) (sin, cos [2]float64) {
	return [2]float64{kernel.SinOf(a.Lo), kernel.SinOf(a.Hi)}, [2]float64{kernel.CosOf(a.Lo), kernel.CosOf(a.Hi)}
}

// wave encloses the sine or the cosine. On less than half a period, it has an extreme only if
// its slope changes sign.
func wave(a Enclosure, cosine bool) Enclosure {
	const short = 3
	switch width, mid := a.Hi-a.Lo, a.Lo/2+a.Hi/2; {
	case width <= short:
	case width < 2*math.Pi && a.Lo < mid && mid < a.Hi:
		return wave(Enclosure{a.Lo, mid, a.Grade}, cosine).hull(wave(Enclosure{mid, a.Hi, a.Grade}, cosine))
	default:
		return Enclosure{-1, 1, a.Grade}
	}
	value, slope := sinCos(a)
	if cosine {
		value, slope = slope, [2]float64{-value[0], -value[1]}
	}
	e := Enclosure{min(value[0], value[1]), max(value[0], value[1]), a.Grade}.widened(kernelUlps).within(-1, 1)
	if slope[0] > 0 && slope[1] < 0 {
		e.Hi = 1
	}
	if slope[0] < 0 && slope[1] > 0 {
		e.Lo = -1
	}
	return e
}

func tan(a Enclosure) Enclosure {
	sin, cos := sinCos(a)
	if !(a.Hi-a.Lo <= math.Pi && cos[0]*cos[1] > 0) {
		return reals(Undefined)
	}
	u, v := sin[0]/cos[0], sin[1]/cos[1]
	return Enclosure{min(u, v), max(u, v), a.Grade}.widened(3 * kernelUlps)
}

// corners encloses a function that is monotone in each operand while the other stands still.
func corners(f func(a, b, _ float64) float64, a, b Enclosure) Enclosure {
	p, q, r, s := f(a.Lo, b.Lo, 0), f(a.Lo, b.Hi, 0), f(a.Hi, b.Lo, 0), f(a.Hi, b.Hi, 0)
	return Enclosure{below(min(p, q, r, s), kernelUlps), above(max(p, q, r, s), kernelUlps), max(a.Grade, b.Grade)}
}

func atan2(y, x Enclosure) Enclosure {
	if y.holdsZero() && x.Lo <= 0 {
		return Enclosure{-math.Pi, math.Pi, max(y.Grade, x.Grade, Jumps)}.widened(1)
	}
	return corners(ir.Atan2.Scalar, y, x)
}

func pow(x, y Enclosure) Enclosure {
	whole := y.Lo == y.Hi && y.Lo == math.Trunc(y.Lo)
	switch {
	case x.Lo >= 0:
		return powOfSize(x, y)
	case y.Lo != y.Hi: // among the exponents may be whole ones
		return reals(Undefined)
	case !whole:
		return powOfSize(x.within(0, inf), y).graded(Undefined)
	case math.Mod(y.Lo, 2) == 0:
		return powOfSize(abs(x), y)
	case x.Hi <= 0:
		return neg(powOfSize(neg(x), y))
	}
	return neg(powOfSize(Enclosure{0, -x.Lo, x.Grade}, y)).hull(powOfSize(x.within(0, inf), y))
}

// powOfSize is pow for x ≥ 0.
func powOfSize(x, y Enclosure) Enclosure {
	at := func(power float64) Enclosure {
		u, v := kernel.PowOf(math.Abs(x.Lo), power), kernel.PowOf(math.Abs(x.Hi), power) // not −0, whose odd negative powers are −∞
		return Enclosure{min(u, v), max(u, v), max(x.Grade, y.Grade)}
	}
	e := at(y.Lo)
	if y.Hi != y.Lo {
		e = e.hull(at(y.Hi))
	}
	if e = e.widened(kernelUlps); x.Hi > 0 {
		e.Hi = max(e.Hi, above(0, kernelUlps))
	}
	if x.Hi <= 1 && y.Lo >= 0 { // so that 1 − xʸ keeps its sign
		e = e.within(0, 1)
	}
	switch {
	case x.Lo == 0 && y.Lo < 0:
		return e.graded(Undefined)
	case x.Lo == 0 && y.Lo == 0 && y.Hi > 0:
		return e.graded(Jumps)
	}
	return e
}

// logAdding is log(eᵃ + eᵇ).
var logAdding = binary(2*elementary, func(a, b Enclosure) Enclosure {
	at := func(u, v, side float64) float64 {
		top := max(u, v)
		if math.IsInf(top, 0) {
			return top
		}
		excess := kernel.SoftplusOf(min(u, v) - top)
		return top + excess + side*kernelUlps*epsilon*(math.Abs(top)+1)
	}
	return Enclosure{at(a.Lo, b.Lo, -1), at(a.Hi, b.Hi, 1), max(a.Grade, b.Grade)}
})
