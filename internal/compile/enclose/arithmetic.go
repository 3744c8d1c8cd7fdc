package enclose

import "math"

func unary(cost int, f func(Enclosure) Enclosure) *rule {
	return &rule{of: func(a, _, _ Enclosure) Enclosure { return f(a) }, cost: cost}
}

func binary(cost int, f func(a, b Enclosure) Enclosure) *rule {
	return &rule{of: func(a, b, _ Enclosure) Enclosure { return f(a, b) }, cost: cost}
}

// The rules of arithmetic. Those whose names end in Z give 0 for a factor or a numerator of 0.
var (
	negating    = unary(1, neg)
	adding      = &rule{of: func(a, b, _ Enclosure) Enclosure { return add(a, b) }, cost: 1}
	subtracting = &rule{of: func(a, b, _ Enclosure) Enclosure { return add(a, neg(b)) }, cost: 1}
	multiplying = &rule{of: func(a, b, _ Enclosure) Enclosure { return mul(a, b) }, cost: 1}
	timesZ      = &rule{of: func(a, b, _ Enclosure) Enclosure { return mulZ(a, b) }, cost: 1}
	dividing    = binary(2, div)
	overZ       = binary(2, divZ)
	squaring    = unary(1, square)
	rooting     = unary(2, sqrt)
	cubing      = unary(3, func(a Enclosure) Enclosure {
		lo, hi := point(a.Lo), point(a.Hi)
		return Enclosure{mul(square(lo), lo).Lo, mul(square(hi), hi).Hi, a.Grade}
	})
	// cancelling is a − a.
	cancelling = unary(1, func(a Enclosure) Enclosure { return Enclosure{Grade: a.domain()} })
	// timesOverZ allows for the kernel's taking the two steps in either order.
	timesOverZ = &rule{of: func(a, b, c Enclosure) Enclosure { return divZ(mulZ(a, b), c).widened(4) }, cost: 3}

	summing  = &rule{ofList: sum, cost: 1}
	dotting  = &rule{ofList: func(v []Enclosure, pairs []slot) Enclosure { return dot(v, pairs, false) }, cost: 1}
	dottingZ = &rule{ofList: func(v []Enclosure, pairs []slot) Enclosure { return dot(v, pairs, true) }, cost: 1}
	// measuring is the Euclidean norm.
	measuring = &rule{ofList: norm, cost: 2}
)

func neg(a Enclosure) Enclosure { return Enclosure{-a.Hi, -a.Lo, a.Grade} }

func abs(a Enclosure) Enclosure { return Enclosure{max(a.Lo, -a.Hi, 0), max(-a.Lo, a.Hi), a.Grade} }

func add(a, b Enclosure) Enclosure {
	return Enclosure{addDown(a.Lo, b.Lo), addUp(a.Hi, b.Hi), max(a.Grade, b.Grade)}
}

func square(a Enclosure) Enclosure {
	a = abs(a)
	return Enclosure{mulDown(a.Lo, a.Lo), mulUp(a.Hi, a.Hi), a.Grade}
}

func mul(a, b Enclosure) Enclosure {
	if a.Hi <= 0 {
		a, b = neg(a), neg(b)
	}
	switch grade := max(a.Grade, b.Grade); {
	case a.Lo >= 0 && b.Lo >= 0:
		return Enclosure{mulDown(a.Lo, b.Lo), mulUp(a.Hi, b.Hi), grade}
	case a.Lo >= 0 && b.Hi <= 0:
		return Enclosure{mulDown(a.Hi, b.Lo), mulUp(a.Lo, b.Hi), grade}
	case a.Lo >= 0:
		return Enclosure{mulDown(a.Hi, b.Lo), mulUp(a.Hi, b.Hi), grade}
	case b.Lo >= 0 || b.Hi <= 0:
		return mul(b, a)
	default:
		return Enclosure{min(mulDown(a.Lo, b.Hi), mulDown(a.Hi, b.Lo)), max(mulUp(a.Lo, b.Lo), mulUp(a.Hi, b.Hi)), grade}
	}
}

func mulZ(a, b Enclosure) Enclosure {
	if a.isZero() || b.isZero() {
		return Enclosure{}
	}
	return mul(a, b)
}

// div keeps the sign of a quotient whose divisor only reaches 0.
func div(a, b Enclosure) Enclosure {
	grade := max(a.Grade, b.Grade)
	if b.holdsZero() {
		grade = Undefined
	}
	if b.Hi <= 0 {
		a, b = neg(a), neg(b)
	}
	switch {
	case b.Lo < 0 || b.Hi == 0:
		return reals(Undefined)
	case a.Lo >= 0:
		return Enclosure{divDown(a.Lo, b.Hi), divUp(a.Hi, b.Lo), grade}
	case a.Hi <= 0:
		return Enclosure{divDown(a.Lo, b.Lo), divUp(a.Hi, b.Hi), grade}
	}
	return Enclosure{divDown(a.Lo, b.Lo), divUp(a.Hi, b.Lo), grade}
}

func divZ(a, b Enclosure) Enclosure {
	if a.isZero() {
		return Enclosure{}
	}
	return div(a, b)
}

func sqrt(a Enclosure) Enclosure {
	if a.Lo < 0 {
		a.Lo, a.Grade = 0, Undefined
	}
	root := Enclosure{math.Sqrt(a.Lo), math.Sqrt(a.Hi), a.Grade}
	if mulUp(root.Lo, root.Lo) > a.Lo {
		root.Lo = below(root.Lo, 1)
	}
	if mulDown(root.Hi, root.Hi) < a.Hi {
		root.Hi = above(root.Hi, 1)
	}
	return root
}

// total adds enclosures up, and allows for the rounding of doing so in any order.
type total struct {
	Enclosure
	loSize, hiSize float64
	terms          int
}

func (t *total) add(a Enclosure) {
	t.Lo, t.Hi, t.Grade = t.Lo+a.Lo, t.Hi+a.Hi, max(t.Grade, a.Grade)
	t.loSize, t.hiSize = t.loSize+math.Abs(a.Lo), t.hiSize+math.Abs(a.Hi)
	if a.Lo != 0 || a.Hi != 0 {
		t.terms++
	}
}

func (t *total) result() Enclosure {
	if t.terms <= 1 {
		return t.Enclosure
	}
	slack := 2 * epsilon * float64(t.terms)
	e := Enclosure{t.Lo - slack*t.loSize, t.Hi + slack*t.hiSize, t.Grade}
	if math.IsNaN(e.Lo) { // it overflowed
		e.Lo = math.Inf(-1)
	}
	if math.IsNaN(e.Hi) {
		e.Hi = math.Inf(1)
	}
	return e
}

func sum(v []Enclosure, list []slot) Enclosure {
	var t total
	for _, s := range list {
		t.add(v[s])
	}
	return t.result()
}

func dot(v []Enclosure, pairs []slot, strong bool) Enclosure {
	var t total
	for ; len(pairs) > 1; pairs = pairs[2:] {
		switch a, b := v[pairs[0]], v[pairs[1]]; {
		case pairs[0] == pairs[1]:
			t.add(square(a))
		case strong:
			t.add(mulZ(a, b))
		default:
			t.add(mul(a, b))
		}
	}
	return t.result()
}

func norm(v []Enclosure, list []slot) Enclosure {
	var t total
	for _, s := range list {
		t.add(square(v[s]))
	}
	return sqrt(t.result().within(0, math.Inf(1))).widened(kernelUlps)
}
