package geometry

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/linalg"
)

// Weak is the force, in the units, below which a constraint is only weakly active.
const Weak = 1e-6

// Face is the part of the feasible set against which the forces press a point, to
// second order. It is read from the projection of the point pushed along those forces.
type Face struct {
	// Pinned marks the coordinates that cannot move, and Curved those in which the face bends.
	Pinned, Curved []bool

	normals []Term // orthonormal, and 0 where pinned
	// A curved set adds diag(bend) and the sum of bends to its player's curvature.
	bend  []float64
	bends []Term
}

// NewFace returns the whole space of n coordinates.
func NewFace(n int) *Face {
	return &Face{Pinned: make([]bool, n), Curved: make([]bool, n), bend: make([]float64, n)}
}

// contact is a group's point u, which lands on p. A constraint counts if u is beyond it by more
// than margin, in the units.
type contact struct {
	Group
	u, p, unit []float64
	margin     float64
}

// presses reports whether a force along a curved set's normal holds the point against it.
func (c contact) presses(force float64) bool { return force > max(c.margin, 0)*c.unit[0] }

// Add narrows the face by a variable whose coordinates are numbered from first. pushed projects
// to landed. A constraint counts if pushed is beyond it by more than margin, in the units. So a
// positive margin frees the weakly active constraints, and a negative one holds them.
func (f *Face) Add(s Shape, first int, pushed, landed, unit []float64, margin float64) {
	for k := 0; k < s.Count && s.Set != nil; k++ {
		g := s.Group(first, k)
		of := func(v []float64) []float64 { return g.gather(make([]float64, g.Len), v) }
		s.each.face(f, contact{g, of(pushed), of(landed), of(unit), margin})
	}
}

// Tangent projects v onto the face's tangent space.
func (f *Face) Tangent(v []float64) {
	for i, pinned := range f.Pinned {
		if pinned {
			v[i] = 0
		}
	}
	for _, normal := range f.normals {
		normal.addTo(v, v)
	}
}

// Bend writes to dst the product of v with the curvature that the face adds to its player's.
func (f *Face) Bend(dst, v []float64) {
	floats.MulTo(dst, v, f.bend)
	for _, t := range f.bends {
		t.addTo(dst, v)
	}
}

// Diagonal is what the face's bend adds to the curvature of coordinate i, besides the Terms.
func (f *Face) Diagonal(i int) float64 { return f.bend[i] }

// Terms yields the rest of the bend, and each normal with an infinite weight.
func (f *Face) Terms(yield func(Term) bool) {
	for k, t := range slices.Concat(f.normals, f.bends) {
		if k < len(f.normals) {
			t.Weight = math.Inf(1)
		}
		if !yield(t) {
			return
		}
	}
}

// Like reports whether the same constraints hold in both faces.
func (f *Face) Like(g *Face) bool {
	return len(f.normals) == len(g.normals) && slices.Equal(f.Pinned, g.Pinned)
}

func (f *Face) addNormal(g Group, v []float64) {
	if norm := linalg.Norm(v); norm > 0 {
		linalg.Scale(v, 1/norm, v)
		f.normals = append(f.normals, Term{g, v, -1})
	}
}

// Term is the matrix Weight·VVᵀ on a group.
type Term struct {
	Group
	V      []float64
	Weight float64
}

// addTo adds the term times x to dst, which may be x.
func (t Term) addTo(dst, x []float64) {
	dot := 0.0
	for j, v := range t.V {
		dot += v * x[t.At(j)]
	}
	for j, v := range t.V {
		dst[t.At(j)] += t.Weight * dot * v
	}
}
