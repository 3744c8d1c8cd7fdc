package verdict

import (
	"math"
	"slices"
)

// Kind is a family of sets.
type Kind int

// The kinds of set.
const (
	Free Kind = iota
	Orthant
	Box
	Simplex
	Ball
	L1Ball
	Cone
)

// Set describes a variable's set.
type Set struct {
	Kind   Kind
	Lo, Hi []float64 // of a box
	Radius float64   // of a ball
	Rows   int       // if positive, each of so many rows lies in the set
}

// region is a feasible set, with a projection of the checker's own.
type region struct {
	shape   []int
	centre  []float64 // a point well inside
	project func(u []float64)
	set     func(unit []float64) Set

	bounded   bool
	separable bool // each coordinate can have its own unit
	rigid     bool // the unit must be 1
}

func (d *dice) region(n int) region {
	kind := d.IntN(10)
	if kind == 9 && n%2 == 0 && n > 2 {
		d.tag("set: rows")
		return rows(2, d.group(5+d.IntN(4), n/2))
	}
	return d.group(kind%9, n)
}

func (d *dice) group(kind, n int) region {
	radius, inner := 0.5+2*d.Float64(), d.vector(n, 1)
	r := region{shape: []int{n}, centre: inner, bounded: true}
	size := norm(inner) * math.Sqrt(float64(n))
	apply(func(v float64) float64 { return v / size * radius / 2 }, inner) // its ℓ1 norm is at most radius/2
	switch kind {
	case 0, 1:
		d.tag("set: none")
		r = free(n)
		r.centre = inner
	case 2:
		d.tag("set: orthant")
		r = orthant(n)
	case 3, 4:
		d.tag("set: box")
		lo, hi := make([]float64, n), make([]float64, n)
		for i, v := range inner {
			lo[i], hi[i] = v-0.1-2*d.Float64(), v+0.1+2*d.Float64()
		}
		r = box(lo, hi, inner)
		r.bounded = true
	case 5:
		d.tag("set: simplex")
		r.rigid, r.centre = true, slices.Repeat([]float64{1 / float64(n)}, n)
		r.project = func(u []float64) { toSimplex(u, 1) }
		r.set = func([]float64) Set { return Set{Kind: Simplex} }
	case 6:
		d.tag("set: ball")
		r.project = func(u []float64) { shrink(u, radius) }
		r.set = func(unit []float64) Set { return Set{Kind: Ball, Radius: radius * unit[0]} }
	case 7:
		d.tag("set: ℓ1 ball")
		r.project = func(u []float64) { toL1Ball(u, radius) }
		r.set = func(unit []float64) Set { return Set{Kind: L1Ball, Radius: radius * unit[0]} }
	default:
		d.tag("set: cone")
		r.bounded, r.project, inner[0] = false, toCone, radius
		r.set = func([]float64) Set { return Set{Kind: Cone} }
	}
	return r
}

// kind is that of the set, or of each of its rows.
func (r region) kind() Kind { return r.set(slices.Repeat([]float64{1}, len(r.centre))).Kind }

func free(n int) region {
	return region{
		shape: []int{n}, centre: make([]float64, n), separable: true,
		project: func([]float64) {}, set: func([]float64) Set { return Set{} },
	}
}

func orthant(n int) region {
	r := box(make([]float64, n), slices.Repeat([]float64{math.Inf(1)}, n), slices.Repeat([]float64{0.5}, n))
	r.set = func([]float64) Set { return Set{Kind: Orthant} }
	return r
}

func box(lo, hi, centre []float64) region {
	return region{
		shape: []int{len(lo)}, centre: centre, separable: true,
		project: func(u []float64) {
			for i, v := range u {
				u[i] = min(max(v, lo[i]), hi[i])
			}
		},
		set: func(unit []float64) Set {
			b := Set{Kind: Box}
			for i, v := range unit {
				b.Lo, b.Hi = append(b.Lo, lo[i]*v), append(b.Hi, hi[i]*v)
			}
			return b
		},
	}
}

func rows(count int, each region) region {
	r, n := each, len(each.centre)
	r.shape, r.centre = []int{count, n}, slices.Repeat(each.centre, count)
	r.project = func(u []float64) {
		for row := range slices.Chunk(u, n) {
			each.project(row)
		}
	}
	r.set = func(unit []float64) Set {
		s := each.set(unit)
		s.Rows = count
		return s
	}
	return r
}

func shrink(u []float64, radius float64) {
	if size := norm(u); size > radius {
		apply(func(v float64) float64 { return v * radius / size }, u)
	}
}

// toSimplex is Michelot's iteration: the level rises until no more coordinates fall below it.
func toSimplex(u []float64, total float64) {
	level := math.Inf(-1)
	for range u {
		sum, count := -total, 0.0
		for _, v := range u {
			if v > level {
				sum, count = sum+v, count+1
			}
		}
		level = sum / count
	}
	apply(func(v float64) float64 { return max(v-level, 0) }, u)
}

func toL1Ball(u []float64, radius float64) {
	if abs.value(u) <= radius {
		return
	}
	sizes := apply(math.Abs, slices.Clone(u))
	toSimplex(sizes, radius)
	for i, v := range sizes {
		u[i] = math.Copysign(v, u[i])
	}
}

func toCone(u []float64) {
	if tail := norm(u[1:]); tail > u[0] {
		u[0] = max(u[0]+tail, 0) / 2
		shrink(u[1:], u[0])
	}
}
