package set

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// Description is the constraints that make up a set. The coordinates fall into
// groups, and the set is exactly the points whose groups each meet the constraints
// that are not nil or false.
type Description struct {
	// There are Groups groups of Len coordinates. Coordinate j of group g is
	// g*Stride + j*Step. A plain set is one group.
	Groups, Len, Stride, Step int

	// Bounder numbers the coordinates within a group.
	Bounder     Bounder
	Totaler     Totaler
	NormBounder NormBounder
	// Cone says that each group lies in a [Cone]. It comes with no other constraint.
	Cone bool
}

// Describe returns the constraints that make up s on n coordinates, or false if
// s is known by Project alone. The length n must pass the set's Check.
//
// Ask Describe rather than assert the interfaces, because a type that embeds a
// set and replaces its Project inherits methods that are no longer true.
// Describe projects a few fixed points, near and far, and returns false
// unless each lands where the constraints say. That takes time in proportion
// to a group's length. It also returns false for a norm other than 1 or 2, for a
// total together with a norm, and for groups within groups.
func Describe(s Set, n int) (d Description, ok bool) { return describe(s, n, describePlain) }

// DescribePSD reports whether each group of s lies in [PSD], which a [Description] has
// no constraint for, and returns where the groups are. Like [Describe], it accepts a type
// that embeds the set only if it still projects a few fixed points as the set does.
func DescribePSD(s Set, n int) (d Description, ok bool) {
	return describe(s, n, func(s Set, n int) (Description, bool) {
		switch s.(type) {
		case PSD, *PSD: // its Project needs no check
		default:
			if _, ok := s.(semidefinite); !ok || (PSD{}).Check(n) != nil || n > 0 && !alike(s, PSD{}, n) {
				return Description{}, false
			}
		}
		return Description{Groups: 1, Len: n, Stride: n, Step: 1}, true
	})
}

// describe finds the groups of s, and asks plain about the set in which each lies.
func describe(s Set, n int, plain func(Set, int) (Description, bool)) (d Description, ok bool) {
	g, grouped := s.(grouper)
	if !grouped {
		return plain(s, n)
	}
	parts := g.groups()
	if d, ok = describe(parts.each, n/parts.count, plain); !ok || d.Groups > 1 {
		return Description{}, false
	}
	switch s.(type) {
	case Rows, Columns, *Rows, *Columns: // their Project needs no check
	default:
		if !alike(s, parts, n) {
			return Description{}, false
		}
	}
	if d.Groups = parts.count; parts.columns && d.Groups > 1 {
		d.Stride, d.Step = 1, d.Groups
	}
	return d, true
}

func describePlain(s Set, n int) (Description, bool) {
	d := Description{Groups: 1, Len: n, Stride: n, Step: 1}
	if _, ok := s.(conic); ok && alike(s, Cone{}, n) {
		d.Cone = true
		return d, true
	}
	d.Bounder, _ = s.(Bounder)
	d.Totaler, _ = s.(Totaler)
	d.NormBounder, _ = s.(NormBounder)
	switch s.(type) {
	case Box, Bounds, NonNegative: // their Project needs no check
		return d, true
	}
	c := claim{bounder: d.Bounder, summed: d.Totaler != nil}
	switch {
	case d.Totaler != nil && d.NormBounder != nil:
		return Description{}, false
	case d.Totaler != nil:
		c.level = d.Totaler.Total()
	case d.NormBounder != nil:
		if c.norm, c.level = d.NormBounder.NormBound(); c.norm != 1 && c.norm != 2 {
			return Description{}, false
		}
	case d.Bounder == nil:
		return Description{}, false
	}
	if !c.holds(s, n) {
		return Description{}, false
	}
	return d, true
}

// alike reports whether s projects every probe as model does.
func alike(s, model Set, n int) bool {
	random := rand.New(rand.NewPCG(1, 1))
	got, want := make([]float64, n), make([]float64, n)
	for _, distance := range [...]float64{1 / far, 0.5 / float64(n), 2, far} {
		for _, lean := range [...]float64{0, 1, -1} { // along the first axis
			for i := range got {
				got[i] = distance * random.NormFloat64()
			}
			got[0] += lean * distance * 2 * math.Sqrt(float64(n))
			copy(want, got)
			s.Project(got)
			model.Project(want)
			if !(floats.Distance(got, want, 2) <= rounding*floats.Norm(want, 2)) {
				return false
			}
		}
	}
	return true
}

const (
	// rounding is the relative error allowed to a Project.
	rounding = 1e-12
	// far is how many times the set's size the furthest probes lie from it.
	far = 1e12
	// maxReach keeps the probes of a huge set finite.
	maxReach = 1e100
	// maxAxes is the dimension up to which each axis has probes of its own.
	maxAxes = 32
)

// claim is what a set says of itself: intervals, and at most one constraint that
// couples the coordinates.
type claim struct {
	bounder Bounder
	summed  bool    // Σx = level
	norm    float64 // ‖x‖ ≤ level in this norm, unless it is 0
	level   float64
}

func (c claim) coupled() bool { return c.summed || c.norm != 0 }

func (c claim) interval(i int) (lo, hi float64) {
	if c.bounder == nil {
		return math.Inf(-1), math.Inf(1)
	}
	return c.bounder.Interval(i)
}

// reach is the size of the claimed set along axis i, or 1 if it has none.
func (c claim) reach(i int) (size float64) {
	lo, hi := c.interval(i)
	for _, v := range [...]float64{lo, hi, c.level} {
		if !math.IsInf(v, 0) {
			size = max(size, math.Abs(v))
		}
	}
	if size == 0 {
		return 1
	}
	return min(size, maxReach)
}

// holds reports whether s projects every probe as the claim says.
func (c claim) holds(s Set, n int) bool {
	direction, u, x := make([]float64, n), make([]float64, n), make([]float64, n)
	agrees := func(distances ...float64) bool {
		for _, distance := range distances {
			for _, t := range [...]float64{distance, -distance} {
				copy(x, floats.ScaleTo(u, t, direction))
				if s.Project(x); !c.nearest(x, u) {
					return false
				}
			}
		}
		return true
	}
	random := rand.New(rand.NewPCG(1, 1))
	for i := range direction {
		direction[i] = c.reach(i) * random.NormFloat64()
	}
	if !agrees(0.5/float64(n), 2, far) {
		return false
	}
	// The diagonal passes every interval's end, and finds a limit on the sum.
	for i := range direction {
		direction[i] = c.reach(i)
	}
	if !agrees(2, far) {
		return false
	}
	// An axis finds a vertex that has been cut off.
	for i := 0; i < n && n <= maxAxes && c.coupled(); i++ {
		clear(direction)
		if direction[i] = c.reach(i); !agrees(2) {
			return false
		}
	}
	return true
}

// nearest reports whether x is the point of the claimed set that is nearest to
// u: it is feasible, and for one multiplier λ of the coupling constraint g,
// u − x − λ∇g(x) points out of the intervals.
func (c claim) nearest(x, u []float64) bool {
	var shared float64 // the error that coupling spreads to every coordinate
	var lambda span
	if c.coupled() {
		shared = rounding * max(floats.Norm(u, math.Inf(1)), floats.Norm(x, math.Inf(1)))
		if lambda = c.multipliers(x, shared); c.norm != 0 && c.level == 0 {
			return floats.Norm(x, math.Inf(1)) <= shared // one point, at which no multiplier exists
		}
	}
	for i, v := range x {
		lo, hi := c.interval(i)
		slack := max(shared, rounding*math.Abs(v))
		if math.IsInf(v, 0) || !(lo-slack <= v && v <= hi+slack) {
			return false
		}
		left, right := c.slopes(v, slack)
		if v < hi-slack {
			lambda.require(right, u[i]-v-slack)
		}
		if v > lo+slack {
			lambda.require(-left, v-u[i]-slack)
		}
	}
	return lambda.lo <= lambda.hi
}

// multipliers returns the values that λ may take at x, which are none if x
// breaks the coupling constraint. Each coordinate may be off by slack.
func (c claim) multipliers(x []float64, slack float64) span {
	const epsilon = 0x1p-52
	slack = float64(len(x)) * (slack + epsilon*min(math.Abs(c.level), math.MaxFloat64))
	if c.summed {
		if math.Abs(floats.Sum(x)-c.level) <= slack {
			return span{math.Inf(-1), math.Inf(1)}
		}
		return emptySpan
	}
	switch excess := floats.Norm(x, c.norm) - c.level; {
	case excess < -slack:
		return span{}
	case excess <= slack:
		return span{0, math.Inf(1)}
	}
	return emptySpan
}

// slopes returns the derivatives of g, from the left and from the right, in a
// coordinate whose value is v.
func (c claim) slopes(v, slack float64) (left, right float64) {
	switch {
	case c.norm == 2:
		return v, v
	case c.norm == 1 && math.Abs(v) <= slack:
		return -1, 1
	case c.norm == 1 && v < 0:
		return -1, -1
	}
	return 1, 1
}

// span is an interval of values of λ.
type span struct{ lo, hi float64 }

var emptySpan = span{math.Inf(1), math.Inf(-1)}

// require keeps the λ for which aλ ≥ b.
func (s *span) require(a, b float64) {
	switch {
	case a > 0:
		s.lo = max(s.lo, b/a)
	case a < 0:
		s.hi = min(s.hi, b/a)
	case b > 0:
		*s = emptySpan
	}
}
