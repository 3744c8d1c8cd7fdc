package fuse

import "math"

// apply writes an operation out in vector instructions, without a branch.
func (b *builder) apply(op Op, x, y, z lane) lane {
	switch op {
	case Neg:
		return b.neg(x)
	case Abs:
		return b.abs(x)
	case Sign:
		return b.pick(x, unordered, 0, x, b.unlessZero(x, b.or(b.signOf(x), b.num(1))))
	case ReLU:
		return b.add(b.atLeast(x, 0), b.num(0)) // −0 becomes +0
	case Sqrt:
		return b.emit(root, 0, x)
	case Exp:
		return b.expBelow(b.atMost(x, b.above))
	case Log:
		return b.log(x)
	case Log1p:
		return b.log1p(x)
	case Erf:
		return b.erf(x)
	case Tanh:
		return b.tanh(x)
	case DTanh:
		return b.mul(b.dsigmoid(b.add(x, x)), b.num(4))
	case Sigmoid:
		d := b.decay(x)
		return b.div(b.pick(x, less, 0, d, b.num(1)), b.add(d, b.num(1)))
	case DSigmoid:
		return b.dsigmoid(x)
	case Softplus:
		return b.softplus(x)
	case Add:
		return b.add(x, y)
	case Sub:
		return b.sub(x, y)
	case Mul:
		return b.mul(x, y)
	case Div:
		return b.div(x, y)
	case MulZ:
		if b.masks {
			return b.emit(timesZ, 0, x, y, b.num(0))
		}
		return b.unlessZero(x, b.unlessZero(y, b.mul(x, y)))
	case DivZ:
		return b.unlessZero(x, b.div(x, y))
	case Max:
		return b.max(x, y)
	case Min:
		return b.min(x, y)
	case Greater:
		return b.emit(keep, less, y, x, b.num(1))
	case Equal:
		return b.emit(pick, unordered, x, y, b.num(math.NaN()), b.emit(keep, equal, x, y, b.num(1)))
	case Where:
		return b.pick(x, unordered, 0, x, b.pick(x, equal, 0, z, y))
	case MulDiv:
		return b.mulDiv(x, y, z)
	}
	return x
}

// mulDiv divides first where the product would leave the normal range: the larger factor if it
// overflows, and if it underflows the smaller, lifted clear of the subnormals.
func (b *builder) mulDiv(x, y, z lane) lane {
	p, lift := b.mul(x, y), b.unit()
	size, one := b.abs(p), b.num(1)
	larger, smaller := b.emit(pick, less, b.abs(x), b.abs(y), y, x), b.emit(pick, less, b.abs(x), b.abs(y), x, y)
	choose := func(under, over, normal lane) lane {
		return b.pick(size, less, b.tiny, under, b.pick(size, equal, math.Inf(1), over, normal))
	}
	q := b.mul(b.div(choose(b.mul(smaller, b.num(lift)), larger, p), z), choose(larger, smaller, one))
	return b.unlessZero(x, b.unlessZero(y, b.mul(q, b.pick(size, less, b.tiny, b.num(1/lift), one))))
}

// rounder is the number that rounds what is added to it to an integer, which is left in the low bits.
func (f format) rounder() float64 { return 1.5 * f.unit() }

func (f format) ln2Lo() float64 {
	if f.single {
		return math.Ln2 - 0x1.62e4p-1
	}
	return math.Ln2 - 0x1.62e42feep-1
}

// reduce returns the integer n and the r with |r| ≤ ½ ln 2 for which x = n ln 2 + r.
func (b *builder) reduce(x lane) (n, r lane) {
	big := b.num(b.rounder())
	n = b.sub(b.fma(x, b.num(math.Log2E), big), big)
	return n, b.fma(n, b.num(-b.ln2Lo()), b.fma(n, b.num(-b.ln2Hi), x))
}

// expSeries returns 1/j! from j = first on.
func (f format) expSeries(first int) []float64 {
	var c []float64
	for j, factorial := 0, 1.0; j < f.expTerms; j, factorial = j+1, factorial*float64(j+1) {
		c = append(c, 1/factorial)
	}
	return c[first:]
}

// pow2 returns 2ⁿ for an integer n in the range of normal exponents.
func (b *builder) pow2(n lane) lane {
	return b.emit(shiftLeft, b.fraction, b.add(n, b.num(b.rounder()+b.bias)))
}

// expBelow returns eˣ for an x that is at most a little too large.
func (b *builder) expBelow(x lane) lane {
	n, r := b.reduce(b.atLeast(x, b.under))
	p := b.poly(r, b.expSeries(0))
	if b.masks {
		return b.emit(scale, 0, p, n)
	}
	// Two factors reach the subnormals and infinity with a single rounding.
	big := b.num(b.rounder())
	half := b.sub(b.fma(n, b.num(0.5), big), big)
	return b.mul(b.mul(p, b.pow2(half)), b.pow2(b.sub(n, half)))
}

// decay returns exp(−|x|).
func (b *builder) decay(x lane) lane { return b.expBelow(b.or(x, b.bits(b.signBit()))) }

func (b *builder) dsigmoid(x lane) lane {
	d := b.decay(x)
	return b.div(d, b.fma(b.add(d, b.num(2)), d, b.num(1)))
}

// tanh uses m/(m + 2) with m = exp(2|x|) − 1.
func (b *builder) tanh(x lane) lane {
	a := b.atMost(b.abs(x), b.saturated)
	n, r := b.reduce(b.add(a, a))
	q := b.fma(b.poly(r, b.expSeries(2)), b.mul(r, r), r)
	power := b.pow2(n)
	m := b.fma(q, power, b.sub(power, b.num(1)))
	return b.or(b.div(m, b.add(m, b.num(2))), b.signOf(x))
}

// logNear returns k ln 2 + log(1 + f) for −0.3 ≤ f ≤ 0.5. With s = f/(2 + f), the logarithm is
// 2 atanh s = f − s·(f − 2s²/3 − 2s⁴/5 − …), in which the leading term is exact.
func (b *builder) logNear(k, f lane) lane {
	var c []float64
	for j := range b.logTerms {
		c = append(c, 2/float64(2*j+3))
	}
	opposite := b.sub(b.num(0), f)
	s := b.div(f, b.add(f, b.num(2)))
	z := b.mul(s, s)
	rest := b.fma(b.fma(b.poly(z, c), z, opposite), s, b.mul(k, b.num(b.ln2Lo())))
	return b.fma(k, b.num(b.ln2Hi), b.sub(rest, opposite))
}

// split returns the integer k and the f with √½ ≤ 1 + f < √2 for which a normal x is 2ᵏ(1 + f).
// It takes the bias of an exponent that has been put in the low bits of the unit.
func (b *builder) split(x, bias lane) (k, f lane) {
	low := b.bitsOf(math.Sqrt2 / 2)
	// The offset carries into the exponent just when the fraction is at least √2.
	u := b.emit(plusInt, 0, x, b.bits(b.bitsOf(1)-low))
	k = b.sub(b.or(b.emit(shiftRight, b.fraction, u), b.num(b.unit())), bias)
	return k, b.sub(b.emit(plusInt, 0, b.and(u, b.bits(1<<b.fraction-1)), b.bits(low)), b.num(1))
}

// logEnds replaces y, the logarithm of x, where x is not a positive number.
func (b *builder) logEnds(x, y lane) lane {
	y = b.pick(x, less, math.Inf(1), y, x)
	y = b.pick(x, equal, 0, b.num(math.Inf(-1)), y)
	return b.pick(x, less, 0, b.num(math.NaN()), y)
}

func (b *builder) log(x lane) lane {
	bias := b.unit() + b.bias
	scaled := b.mul(x, b.pick(x, less, b.tiny, b.num(4*b.unit()), b.num(1)))
	return b.logEnds(x, b.logNear(b.split(scaled, b.pick(x, less, b.tiny, b.num(bias+float64(b.fraction+2)), b.num(bias)))))
}

// log1p corrects the logarithm of 1 + x for the rounding of that sum.
func (b *builder) log1p(x lane) lane {
	u := b.add(x, b.num(1))
	lost := b.div(b.sub(x, b.sub(u, b.num(1))), u)
	return b.logEnds(u, b.or(b.add(b.logNear(b.split(u, b.num(b.unit()+b.bias))), lost), b.signOf(x)))
}

// softplus uses max(x, 0) + log(1 + d) with d = exp(−|x|), and halves 1 + d when d ≥ ½.
func (b *builder) softplus(x lane) lane {
	d := b.decay(x)
	f := b.pick(d, less, 0.5, d, b.fma(d, b.num(0.5), b.num(-0.5)))
	return b.add(b.logNear(b.pick(d, less, 0.5, b.num(0), b.num(1)), f), b.atLeast(x, 0))
}

// scaledErfc holds the polynomial in (a − 3)/(a + 3) that meets exp(a²)·erfc a at the 16 Chebyshev
// points of 1 ≤ a ≤ 6.
var scaledErfc = []float64{
	0.17900115118138996, -0.3262335600430372, 0.24560380171233487, -0.15011593650077898,
	0.07166583719747308, -0.024392499318915004, 0.004269136356961225, 0.0007077464666941425,
	-0.0005970624964924544, 4.525434558991009e-05, 6.406279226046039e-05, -1.2845780030775907e-05,
	-8.00978093907608e-06, 2.0135111426447427e-06, 1.2755818949624478e-06, 3.381355142042787e-09,
}

// erf uses its Taylor series below 1, and 1 − erfc from there on.
func (b *builder) erf(x lane) lane {
	series := []float64{2/math.SqrtPi - 1}
	for j, term := 1.0, 2/math.SqrtPi; len(series) < b.erfTerms; j++ {
		term /= -j
		series = append(series, term/(2*j+1))
	}
	a := b.atMost(b.abs(x), 6)
	square := b.mul(a, a)
	tail := b.poly(b.div(b.sub(a, b.num(3)), b.add(a, b.num(3))), scaledErfc[:b.erfcTerms])
	n, r := b.reduce(b.neg(square))
	far := b.fma(b.poly(r, b.expSeries(0)), b.neg(b.mul(tail, b.pow2(n))), b.num(1))
	return b.or(b.pick(a, less, 1, b.fma(b.poly(square, series), a, a), far), b.signOf(x))
}
