package worst

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"

	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/linalg"
)

// domain is the product of some variables' sets.
type domain struct {
	vars   []Variable
	shapes []geometry.Shape
	// The box that holds it. For a set that is known by Project alone, that is an estimate.
	lo, hi []float64
	// unit is each coordinate's width, or where a set mixes coordinates, the greatest of theirs.
	unit []float64
}

func newDomain(vars []Variable) *domain {
	d := &domain{vars: vars}
	for _, v := range vars {
		shape := geometry.Of(v.Set, v.Node.Size())
		lo, hi := shape.Box()
		d.shapes, d.lo, d.hi = append(d.shapes, shape), append(d.lo, lo...), append(d.hi, hi...)
	}
	d.measure()
	return d
}

func (d *domain) measure() {
	d.unit = make([]float64, len(d.lo))
	for i := range d.unit {
		d.unit[i] = d.hi[i] - d.lo[i]
	}
	for k, part := range d.parts(d.unit) {
		if !d.shapes[k].Separable() {
			linalg.Fill(part, slices.Max(part))
		}
	}
}

// Shapes examines a run of variables that have equal sets only once.
type Shapes struct{ last geometry.Shape }

func (s *Shapes) of(v Variable) geometry.Shape {
	if s.last.Count*s.last.Len != v.Node.Size() || !reflect.DeepEqual(s.last.Set, v.Set) {
		s.last = geometry.Of(v.Set, v.Node.Size())
	}
	return s.last
}

// Bounded reports whether a variable's set is.
func (s *Shapes) Bounded(v Variable) bool {
	lo, hi := s.of(v).Box()
	return linalg.Finite(lo) && linalg.Finite(hi)
}

func (d *domain) bounded() bool { return linalg.Finite(d.unit) }

// parts cuts y into its variables.
func (d *domain) parts(y []float64) [][]float64 {
	parts := make([][]float64, len(d.vars))
	for k, v := range d.vars {
		n := v.Node.Size()
		parts[k], y = y[:n:n], y[n:]
	}
	return parts
}

func (d *domain) project(y []float64) {
	for _, v := range d.vars {
		n := v.Node.Size()
		if v.Set != nil {
			v.Set.Project(y[:n:n])
		}
		y = y[n:]
	}
}

// distance is the largest difference of a coordinate, in its unit.
func (d *domain) distance(a, b []float64) (far float64) {
	for i, u := range d.unit {
		if gap := math.Abs(a[i] - b[i]); gap > far*u {
			far = gap / u
		}
	}
	return far
}

// sample returns points that are spread evenly over a bounded domain, by a Kronecker sequence
// with a random shift. Since maxima are so often on the boundary, every fourth is thrown outwards.
func (d *domain) sample(count int, random *rand.Rand) [][]float64 {
	n := len(d.lo)
	root := 2.0 // of rⁿ⁺¹ = r + 1, whose powers make the evenest strides
	for range 30 {
		root = math.Pow(1+root, 1/float64(n+1))
	}
	at, stride := make([]float64, n), make([]float64, n)
	for i := range at {
		at[i], stride[i] = random.Float64(), math.Pow(root, -float64(i+1))
		if n > fewCoordinates {
			stride[i] = random.Float64() // those powers would lie too close together
		}
	}
	points := make([][]float64, count)
	for k := range points {
		y := make([]float64, n)
		for i := range y {
			share := random.Float64()
			switch {
			case k%4 != 0:
				_, at[i] = math.Modf(at[i] + stride[i])
				share = at[i]
			case k%8 == 0:
				share = math.Round(share)
			default:
				share = min(max(2*share-0.5, 0), 1)
			}
			y[i] = min(d.lo[i]+share*(d.hi[i]-d.lo[i]), d.hi[i])
		}
		for j, part := range d.parts(y) {
			if k%2 == 1 && !d.shapes[j].Separable() { // a ball or a simplex fills little of its box
				drawIn(part, d.vars[j], random.Float64())
			}
		}
		d.project(y)
		points[k] = y
	}
	return points
}

// drawIn moves y to a share of its projection's distance from the set's point nearest to 0.
func drawIn(y []float64, v Variable, share float64) {
	centre := make([]float64, len(y))
	v.Set.Project(centre)
	v.Set.Project(y)
	linalg.Scale(y, share, y)
	linalg.Axpy(y, 1-share, centre)
}

// generic returns a point of a bounded domain that is special in no way.
func (d *domain) generic() []float64 {
	y := make([]float64, len(d.lo))
	for i := range y {
		_, share := math.Modf(float64(i+1) * math.Phi)
		y[i] = d.lo[i] + share*(d.hi[i]-d.lo[i])
	}
	d.project(y)
	return y
}

// around returns a random point: anywhere in a bounded coordinate, and else near x.
func (d *domain) around(x []float64, random *rand.Rand) []float64 {
	y := make([]float64, len(x))
	for i := range y {
		y[i] = d.lo[i] + random.Float64()*(d.hi[i]-d.lo[i])
		if !linalg.Finite(y[i : i+1]) {
			y[i] = x[i] + 2*random.NormFloat64()*(1+math.Abs(x[i]))
		}
	}
	d.project(y)
	return y
}
