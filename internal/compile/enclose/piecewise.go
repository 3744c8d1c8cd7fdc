package enclose

import "math"

// The rules of what has kinks or jumps.
var (
	rectifying = unary(1, func(a Enclosure) Enclosure { return a.within(0, inf) })
	maximising = binary(1, larger)
	minimising = binary(1, func(a, b Enclosure) Enclosure { return neg(larger(neg(a), neg(b))) })

	// signing is the slope of Abs, so at 0 it holds all of [−1, 1].
	signing = unary(1, func(a Enclosure) Enclosure {
		return decided(a.Lo > 0, a.Hi < 0, a.domain(), -1)
	})
	// leading is the slope of max(a, b) in a.
	leading = binary(1, func(a, b Enclosure) Enclosure {
		return decided(a.Lo > b.Hi, a.Hi < b.Lo, a.domain()|b.domain(), 0)
	})
	// exceeding is a > b, which is 0 for NaN.
	exceeding = binary(1, func(a, b Enclosure) Enclosure {
		domain := a.domain() | b.domain()
		return decided(a.Lo > b.Hi && domain != Undefined, a.Hi <= b.Lo, domain, 0)
	})
	equalling = binary(1, func(a, b Enclosure) Enclosure {
		return decided(a.Lo == b.Hi && a.Hi == b.Lo, a.Lo > b.Hi || a.Hi < b.Lo, a.domain()|b.domain(), 0)
	})

	choosing = &rule{cost: 1, of: func(cond, a, b Enclosure) Enclosure {
		switch {
		case !cond.holdsZero():
			return a.graded(cond.domain())
		case cond.Lo == cond.Hi:
			return b.graded(cond.domain())
		}
		return a.hull(b).graded(max(cond.Grade, Jumps))
	}}

	stopping = unary(1, func(a Enclosure) Enclosure { return a.graded(Jumps) })

	// topping is the largest of a list without repetitions.
	topping = &rule{cost: 1, ofList: func(v []Enclosure, list []slot) Enclosure {
		top := v[list[0]]
		for _, s := range list[1:] {
			top = larger(top, v[s])
		}
		return top
	}}
	// winning is 1 if its first operand is the largest of a list, and else 0. Its other
	// operands are that largest, and the result of following.
	winning = &rule{cost: 1, of: func(a, top, second Enclosure) Enclosure {
		return decided(a.Lo > second.Hi, a.Hi < top.Lo, top.domain(), 0)
	}}
	// following bounds the second largest of a list from above.
	following = &rule{cost: 1, ofList: func(v []Enclosure, list []slot) Enclosure {
		first, second := -inf, -inf
		for _, s := range list {
			first, second = max(first, v[s].Hi), max(second, min(first, v[s].Hi))
		}
		return point(second)
	}}
	// counting is the number of winners: a sum that is at least 1.
	counting = &rule{cost: 1, ofList: func(v []Enclosure, list []slot) Enclosure { return sum(v, list).within(1, inf) }}

	// pointing is an element over the norm of its vector, and so the slope of that norm.
	pointing = binary(2, func(a, norm Enclosure) Enclosure {
		if norm.Lo <= 0 {
			return Enclosure{-1, 1, max(norm.Grade, Jumps)}
		}
		return div(a, norm).within(-1-kernelUlps*epsilon, 1+kernelUlps*epsilon)
	})

	// picking takes an index, and then the entries among which it chooses.
	picking = &rule{cost: 1, ofList: func(v []Enclosure, list []slot) Enclosure {
		index, entries := v[list[0]], list[1:]
		first, last := max(math.Ceil(index.Lo), 0), min(math.Floor(index.Hi), float64(len(entries)-1))
		if first > last {
			return reals(Undefined)
		}
		e := v[entries[int(first)]].graded(index.domain())
		for _, s := range entries[int(first)+1 : int(last)+1] {
			e = e.hull(v[s])
		}
		if index.Lo != index.Hi { // it may lie between whole numbers
			return e.graded(Undefined)
		}
		return e
	}}
)

func larger(a, b Enclosure) Enclosure {
	return Enclosure{max(a.Lo, b.Lo), max(a.Hi, b.Hi), max(a.Grade, b.Grade)}
}

// decided encloses a step from low to 1, which may be known to be at one of them throughout.
func decided(isOne, isLow bool, domain Grade, low float64) Enclosure {
	switch {
	case isOne:
		return Enclosure{1, 1, domain}
	case isLow:
		return Enclosure{low, low, domain}
	}
	return Enclosure{low, 1, max(domain, Jumps)}
}
