package geometry

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/set"
)

// opaque is a set that is known by Project alone.
type opaque struct {
	intervals
	set.Set
}

// Width returns the extent of the set along v, or 1 or more if that is as much.
func (s Shape) Width(v []float64) float64 { return opaque{Set: s.Set}.width(v) }

func (b opaque) width(v []float64) float64 {
	if b.Set == nil {
		return 1
	}
	const far = 1e3
	ahead := floats.ScaleTo(make([]float64, len(v)), far/linalg.Norm(v), v)
	behind := floats.ScaleTo(make([]float64, len(v)), -1, ahead)
	b.Project(ahead)
	b.Project(behind)
	return floats.Distance(ahead, behind, 2)
}

// size can tell only of a small set, and only along one line.
func (b opaque) size(n int) (reach, diameter float64) {
	if w := b.width(slices.Repeat([]float64{1}, n)); w < 1 {
		return w, math.Inf(1)
	}
	return math.Inf(1), math.Inf(1)
}

func (opaque) smoother(int) smoother  { return nil }
func (opaque) state(Form, Group) bool { return false }

// differences is a smoother that does not smooth, and has D from forward differences.
type differences struct {
	set.Set
	u, z, moved []float64
}

func newDifferences(s set.Set, n int) *differences {
	return &differences{s, make([]float64, n), make([]float64, n), make([]float64, n)}
}

func (d *differences) at(z, u []float64, _ float64) {
	d.Project(z)
	copy(d.u, u)
	copy(d.z, z)
}

func (d *differences) apply(v []float64) {
	const step, base = 1e-8, 1e-3 // the move is a share step of ‖u‖ + base
	if norm := linalg.Norm(v); norm != 0 {
		h := step * (linalg.Norm(d.u) + base) / norm
		d.Project(floats.AddScaledTo(d.moved, d.u, h, v))
		linalg.Scale(v, 1/h, floats.SubTo(v, d.moved, d.z))
	}
}

// face rests on the projection's Jacobian, which has the eigenvalue 0 along a normal, and
// 1/(1 + bend) along a tangent.
func (b opaque) face(f *Face, c contact) {
	const maxSize, slack = 200, 1e-4 // the size up to which it is found, and its error
	n, u, step := c.Len, c.u, Weak*c.unit[0]
	normal := floats.SubTo(make([]float64, n), u, c.p)
	if linalg.Norm(normal) <= step {
		return
	}
	if n > maxSize {
		f.addNormal(c.Group, normal)
		return
	}
	jacobian, ahead, behind, smooth := mat.NewSymDense(n, nil), make([]float64, n), make([]float64, n), true
	for i := range n {
		copy(ahead, u)
		copy(behind, u)
		ahead[i], behind[i] = u[i]+step, u[i]-step
		b.Project(ahead)
		b.Project(behind)
		for j := range n {
			jacobian.SetSym(i, j, (ahead[j]-behind[j])/(2*step))
			smooth = smooth && math.Abs(ahead[j]+behind[j]-2*c.p[j]) <= slack*step
		}
	}
	var eigen mat.EigenSym
	if !linalg.Finite(jacobian.RawSymmetric().Data) || !eigen.Factorize(jacobian, true) {
		return
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for i, value := range eigen.Values(nil) {
		if value <= slack {
			f.addNormal(c.Group, mat.Col(nil, i, &vectors))
		} else if smooth && value < 1-slack {
			f.bends = append(f.bends, Term{c.Group, mat.Col(nil, i, &vectors), 1/value - 1})
			for j := range n {
				f.Curved[c.At(j)] = true
			}
		}
	}
}

// Supporter returns s as a set.Supporter, or nil if it has no Support that can
// bound a duality gap. A set with no true description may have inherited
// its Support, which is then kept only if no point found lies beyond it.
func Supporter(s set.Set, n int) set.Supporter {
	supporter, ok := s.(set.Supporter)
	if !ok {
		return nil
	}
	if _, described := set.Describe(s, n); described {
		return supporter
	}
	const far, rounding = 1e6, 1e-8
	ramp := make([]float64, n)
	for i := range ramp {
		ramp[i] = 2*float64(i+1)/float64(n) - 1
	}
	for _, c := range [][]float64{slices.Repeat([]float64{1}, n), ramp} {
		for range 2 {
			x := floats.ScaleTo(make([]float64, n), far, c)
			s.Project(x)
			if floats.Dot(c, x)-rounding*floats.Norm(x, 1) > supporter.Support(slices.Clone(c)) {
				return nil
			}
			floats.Scale(-1, c)
		}
	}
	return supporter
}
