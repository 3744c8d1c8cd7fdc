package enclose

import "math"

// Directed rounding. Each operation finds its own error exactly, and steps only if that points
// the wrong way. So 1 − x² is not negative on [−1, 1], and its root is defined.

const (
	epsilon = 0x1p-52
	// tiny is the size below which the error of a product may itself underflow.
	tiny = 0x1p-960
	// kernelUlps covers the error of a function at an end of the interval, and that of any
	// kernel within it. Each is at most 4 ulp, and twice that where the ulp changes.
	kernelUlps = 16
)

// above returns the number so many steps above x. It does not pass 0 from below, or +Inf.
func above(x float64, steps uint64) float64 {
	size := math.Float64bits(math.Abs(x))
	switch {
	case x < 0:
		return -math.Float64frombits(size - min(size, steps))
	case x <= math.MaxFloat64:
		return math.Float64frombits(min(size+steps, math.Float64bits(math.Inf(1))))
	}
	return x
}

func below(x float64, steps uint64) float64 { return -above(-x, steps) }

func addUp(a, b float64) float64 {
	sum := a + b
	part := sum - a
	if lost := (a - (sum - part)) + (b - part); lost <= 0 {
		return sum
	}
	return above(sum, 1)
}

func addDown(a, b float64) float64 { return -addUp(-a, -b) }

// mulUp takes 0·∞ to be 0, since ∞ stands for numbers without bound.
func mulUp(a, b float64) float64 {
	if a == 0 || b == 0 {
		return 0
	}
	p := float64(a * b)
	switch {
	case math.Abs(p) < tiny:
		return tinyUp(p)
	case math.FMA(a, b, -p) <= 0:
		return p
	}
	return above(p, 1)
}

func mulDown(a, b float64) float64 { return -mulUp(-a, b) }

// divUp is for b ≥ 0. It takes 0/0 to be 0, and ∞/∞ to be as large as it can be.
func divUp(a, b float64) float64 {
	q := a / math.Abs(b)
	switch {
	case a == 0, a < 0 && b > math.MaxFloat64:
		return 0
	case a > math.MaxFloat64:
		return a
	case math.Abs(q) < tiny, math.Abs(a) < tiny:
		return tinyUp(q)
	case math.FMA(q, b, -a) >= 0:
		return q
	}
	return above(q, 1)
}

func divDown(a, b float64) float64 { return -divUp(-a, b) }

// tinyUp steps up from a result that may have underflowed, and keeps its sign.
func tinyUp(x float64) float64 {
	if x == 0 && math.Signbit(x) {
		return 0
	}
	return above(x, 1)
}

func point(v float64) Enclosure { return Enclosure{Lo: v, Hi: v} }

// widened allows for the error of a function that is 0 only where it should be.
func (a Enclosure) widened(steps uint64) Enclosure {
	if a.Lo != 0 {
		a.Lo = below(a.Lo, steps)
	}
	if a.Hi != 0 {
		a.Hi = above(a.Hi, steps)
	}
	return a
}

// within cuts a to what is known on other grounds.
func (a Enclosure) within(lo, hi float64) Enclosure {
	return Enclosure{min(max(a.Lo, lo), hi), max(min(a.Hi, hi), lo), a.Grade}
}

func (a Enclosure) hull(b Enclosure) Enclosure {
	return Enclosure{min(a.Lo, b.Lo), max(a.Hi, b.Hi), max(a.Grade, b.Grade)}
}

// graded makes a's grade no better than g.
func (a Enclosure) graded(g Grade) Enclosure {
	a.Grade = max(a.Grade, g)
	return a
}

// domain is Undefined if a is, and else Continuous. It is what a passes on to a result that
// does not change with it.
func (a Enclosure) domain() Grade { return a.Grade & Undefined }

func (a Enclosure) holdsZero() bool { return a.Lo <= 0 && a.Hi >= 0 }

func (a Enclosure) isZero() bool { return a.Lo == 0 && a.Hi == 0 && a.Grade != Undefined }

func reals(g Grade) Enclosure { return Enclosure{math.Inf(-1), math.Inf(1), g} }
