package geometry

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/linalg"
)

// secondOrderSet is the second-order cone x[0] ≥ ‖x[1:]‖.
type secondOrderSet struct{ intervals }

func (secondOrderSet) smoother(int) smoother { return nil }

func (secondOrderSet) face(f *Face, c contact) {
	u, margin := c.u, c.margin*c.unit[0]
	tail := linalg.Norm(u[1:])
	height, force := (tail+u[0])/2, (tail-u[0])/2
	switch {
	case height < -margin:
		for j := range u {
			f.Pinned[c.At(j)] = true
		}
	case force > max(margin, 0) && tail > 0:
		u[0] = 0
		linalg.Scale(u, 1/tail, u)
		if height > math.Abs(margin) {
			for j := range u {
				f.bend[c.At(j)], f.Curved[c.At(j)] = force/height, true
			}
			f.bend[c.First] = 0
			f.bends = append(f.bends, Term{c.Group, slices.Clone(u), -force / height})
		}
		u[0] = -1
		f.addNormal(c.Group, u)
	}
}

func (secondOrderSet) state(f Form, g Group) bool {
	f.Cone(g, newSecondOrder(g.Len, false), math.Inf(1))
	return true
}

// secondOrder is its [Cone], a Jordan algebra whose identity is (1, 0, …). W is size times the
// hyperbolic rotation that takes the identity to point, so that W·dual = W⁻¹·slack.
type secondOrder struct {
	ball        bool // the first row is a radius, which no projection moves
	size        float64
	point, work []float64
}

func newSecondOrder(n int, ball bool) *secondOrder {
	both := make([]float64, 2*n)
	return &secondOrder{ball: ball, point: both[:n], work: both[n:]}
}

func dot(x, y []float64) (sum float64) {
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}

func tailNorm(x []float64) float64 { return math.Sqrt(dot(x[1:], x[1:])) }

// rootDet is the geometric mean of the eigenvalues of x.
func rootDet(x []float64) float64 {
	tail := tailNorm(x)
	return math.Sqrt(x[0]-tail) * math.Sqrt(x[0]+tail)
}

func (*secondOrder) Factors() int                 { return 1 }
func (*secondOrder) Degree() int                  { return 1 }
func (*secondOrder) Depth(x []float64) float64    { return x[0] - tailNorm(x) }
func (*secondOrder) Shift(x []float64, t float64) { x[0] += t }

func (c *secondOrder) Project(x []float64) {
	tail := tailNorm(x)
	if tail <= x[0] {
		return
	}
	if !c.ball {
		x[0] = max(x[0]+tail, 0) / 2
	}
	floats.Scale(x[0]/max(tail, math.SmallestNonzeroFloat64), x[1:])
}

// Face rests on the projection's slope, which is 0 across the boundary, 1 along a cone's ray,
// and keep in the other directions.
func (c *secondOrder) Face(h Curvature, force, slack, u []float64, tau, stiffness float64) (held, surface bool) {
	tail := tailNorm(u)
	if tail <= math.Abs(u[0]) {
		return !(tail <= u[0]), false
	}
	head := (u[0] + tail) / 2
	if c.ball {
		head = u[0]
	}
	keep := head / tail
	base := (1 - keep) / keep / tau
	if c.ball {
		h.set(u, base, stiffness+base, 0)
	} else {
		h.set(u, base, stiffness+base, base)
	}
	slack[0] -= head
	for j := 1; j < len(u); j++ {
		slack[j] -= keep * u[j]
	}
	across, along := dot(h.Up, slack), dot(h.Down, slack)
	for j, off := range slack {
		force[j] = force[j] - (base+1/tau)*off - across*h.Up[j] + along*h.Down[j]
	}
	return false, true
}

// set makes h a multiple of the identity, raised by a along (1, −u) and lowered by b along
// (1, u), where u is the unit vector along the tail of x.
func (h Curvature) set(x []float64, base, a, b float64) {
	linalg.Fill(h.Diag, base)
	h.Up[0], h.Down[0] = math.Sqrt(a/2), math.Sqrt(b/2)
	tail := max(tailNorm(x), math.SmallestNonzeroFloat64)
	for i := 1; i < len(x); i++ {
		h.Up[i], h.Down[i] = -h.Up[0]*(x[i]/tail), h.Down[0]*(x[i]/tail)
	}
}

// Reach maps x to the identity, where the answer is an eigenvalue.
func (*secondOrder) Reach(x, d []float64, limit float64) float64 {
	root := rootDet(x)
	head := (x[0]*d[0] - dot(x[1:], d[1:])) / root
	shift, tail := (head+d[0])/(x[0]+root), 0.0
	for i := 1; i < len(x); i++ {
		v := d[i] - shift*x[i]
		tail += v * v
	}
	return min(limit, root/max(math.Sqrt(tail)-head, 0))
}

func (*secondOrder) LogDet(x, d []float64) (value, slope float64) {
	root := rootDet(x)
	if d != nil {
		slope = (x[0]*d[0] - dot(x[1:], d[1:])) / root / root
	}
	return math.Log(root), slope
}

func (c *secondOrder) Fit(h Curvature, slack, dual []float64) {
	rootSlack, rootDual := rootDet(slack), rootDet(dual)
	norm := math.Sqrt(2 * (1 + max(dot(slack, dual)/rootSlack/rootDual, 1)))
	for i := 1; i < len(slack); i++ {
		c.point[i] = (slack[i]/rootSlack - dual[i]/rootDual) / norm
	}
	c.point[0] = math.Sqrt(1 + dot(c.point[1:], c.point[1:]))
	c.size = math.Sqrt(rootSlack / rootDual)
	base, stretch := 1/(c.size*c.size), c.point[0]+tailNorm(c.point)
	h.set(c.point, base, base*(stretch*stretch-1), base*(1-1/(stretch*stretch)))
}

// scale replaces v by W·v if power is 1, and by W⁻¹·v if it is −1.
func (c *secondOrder) scale(v []float64, power float64) {
	size, along := c.size, power*dot(c.point[1:], v[1:])
	if power < 0 {
		size = 1 / size
	}
	shift := power * (v[0] + along/(1+c.point[0]))
	v[0] = size * (c.point[0]*v[0] + along)
	for i := 1; i < len(v); i++ {
		v[i] = size * (v[i] + shift*c.point[i])
	}
}

func (c *secondOrder) Aim(pull, _, dual []float64, mu float64, predictedSlack, predictedDual []float64) {
	x := c.work
	if clear(pull); predictedSlack != nil { // pull = −(W⁻¹·predictedSlack)∘(W·predictedDual)
		linalg.Scale(pull, -1, predictedDual)
		copy(x, predictedSlack)
		c.scale(pull, 1)
		c.scale(x, -1)
		head := dot(x, pull)
		for i := 1; i < len(x); i++ {
			pull[i] = x[0]*pull[i] + pull[0]*x[i]
		}
		pull[0] = head
	}
	pull[0] += mu
	copy(x, dual)
	c.scale(x, 1)
	root := rootDet(x) // pull becomes the v for which x∘v = pull
	pull[0] = (x[0]*pull[0] - dot(x[1:], pull[1:])) / root / root
	for i := 1; i < len(x); i++ {
		pull[i] = (pull[i] - pull[0]*x[i]) / x[0]
	}
	c.scale(pull, -1)
	linalg.Axpy(pull, -1, dual)
}

func (c *secondOrder) Respond(step, pull, move, _, _ []float64) {
	copy(step, move)
	c.scale(step, -1)
	c.scale(step, -1)
	floats.SubTo(step, pull, step)
}
