package curvature

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/set"
)

// face is the part of the feasible set against which the forces press a point, to
// second order. It is read from the projection of the point pushed along −F.
type face struct {
	pinned  []bool
	normals []term // orthonormal, and 0 where pinned
	// A curved set adds diag(bend) and the sum of bends to its player's curvature.
	bend   []float64
	bends  []term
	curved []bool
}

// group is the coordinates first, first+step, ….
type group struct{ first, step, len int }

func (g group) at(j int) int { return g.first + j*g.step }

func (g group) of(v []float64) []float64 {
	part := make([]float64, g.len)
	for j := range part {
		part[j] = v[g.at(j)]
	}
	return part
}

// term is the matrix weight·vvᵀ on a group.
type term struct {
	group
	v      []float64
	weight float64
}

// addTo adds the term times x to dst, which may be x.
func (t term) addTo(dst, x []float64) {
	dot := 0.0
	for j, v := range t.v {
		dot += v * x[t.at(j)]
	}
	for j, v := range t.v {
		dst[t.at(j)] += t.weight * dot * v
	}
}

// tangent projects v onto the face's tangent space.
func (f *face) tangent(v []float64) {
	for i, pinned := range f.pinned {
		if pinned {
			v[i] = 0
		}
	}
	for _, normal := range f.normals {
		normal.addTo(v, v)
	}
}

// like reports whether the same constraints hold in both faces.
func (f *face) like(g *face) bool {
	return len(f.normals) == len(g.normals) && slices.Equal(f.pinned, g.pinned)
}

func (f *face) addNormal(g group, v []float64) {
	if norm := linalg.Norm(v); norm > 0 {
		linalg.Scale(v, 1/norm, v)
		f.normals = append(f.normals, term{g, v, -1})
	}
}

// faceOf returns the face on which pushed lands. A constraint counts if pushed is
// beyond it by more than the block's margin, in the game's units. So a positive margin
// frees the weakly active constraints, and a negative one holds them.
func (g *game) faceOf(pushed []float64, margin func(b *block) float64) *face {
	n := len(pushed)
	f := &face{pinned: make([]bool, n), bend: make([]float64, n), curved: make([]bool, n)}
	landed := slices.Clone(pushed)
	g.p.Project(landed)
	for k := range g.blocks {
		b := &g.blocks[k]
		switch d, m := b.description, margin(b); {
		case b.Set == nil:
		case !b.described:
			f.addOpaque(b, g.unit[b.Lo], pushed[b.Lo:b.Hi], landed[b.Lo:b.Hi])
		default:
			for i := range d.Groups {
				members := group{b.Lo + i*d.Stride, d.Step, d.Len}
				if d.Cone {
					f.addCone(members, members.of(pushed), m*g.unit[b.Lo])
				} else {
					f.addGroup(d, members, members.of(pushed), members.of(landed), members.of(g.unit), m)
				}
			}
		}
	}
	return f
}

// addGroup adds intervals, with at most one total or norm. u lands on p.
func (f *face) addGroup(d set.Description, g group, u, p, unit []float64, share float64) {
	interval := func(j int) (lo, hi float64) {
		if d.Bounder == nil {
			return math.Inf(-1), math.Inf(1)
		}
		return d.Bounder.Interval(j)
	}
	norm, normal := 0.0, make([]float64, g.len)
	if d.NormBounder != nil {
		norm, _ = d.NormBounder.NormBound()
	}
	// Where no interval binds, u − p is the multiplier times the normal.
	along, square := 0.0, 0.0
	for j := range normal {
		switch {
		case d.Totaler != nil:
			normal[j] = 1
		case norm == 1:
			normal[j] = math.Copysign(1, u[j])
		case norm == 2:
			normal[j] = p[j]
		}
		if lo, hi := interval(j); lo < p[j] && p[j] < hi && (norm != 1 || p[j] != 0) {
			along, square = along+normal[j]*(u[j]-p[j]), square+normal[j]*normal[j]
		}
	}
	multiplier, binds := 0.0, d.Totaler != nil
	if square > 0 {
		multiplier = along / square
	}
	if norm > 0 {
		_, radius := d.NormBounder.NormBound()
		binds = along > max(share, 0)*unit[0]*math.Sqrt(square) || radius == 0
	}
	for j := range normal {
		lo, hi := interval(j)
		free, margin := u[j]-multiplier*normal[j], share*unit[j]
		f.pinned[g.at(j)] = lo == hi || free < lo-margin || free > hi+margin || binds && norm == 1 && free*normal[j] < -margin
		if f.pinned[g.at(j)] {
			normal[j] = 0
		} else if binds && norm == 2 {
			f.bend[g.at(j)], f.curved[g.at(j)] = multiplier, true
		}
	}
	if binds {
		f.addNormal(g, normal)
	}
}

// addCone adds a second-order cone.
func (f *face) addCone(g group, u []float64, margin float64) {
	tail := linalg.Norm(u[1:])
	height, force := (tail+u[0])/2, (tail-u[0])/2
	switch {
	case height < -margin:
		for j := range u {
			f.pinned[g.at(j)] = true
		}
	case force > max(margin, 0) && tail > 0:
		u[0] = 0
		linalg.Scale(u, 1/tail, u)
		if height > math.Abs(margin) {
			for j := range u {
				f.bend[g.at(j)], f.curved[g.at(j)] = force/height, true
			}
			f.bend[g.first] = 0
			f.bends = append(f.bends, term{g, slices.Clone(u), -force / height})
		}
		u[0] = -1
		f.addNormal(g, u)
	}
}

// addOpaque adds a set that is known by Project alone. The projection's Jacobian has
// the eigenvalue 0 along a normal, and 1/(1 + bend) along a tangent.
func (f *face) addOpaque(b *block, unit float64, u, p []float64) {
	n := len(u)
	g, normal := group{b.Lo, 1, n}, slices.Clone(u)
	if linalg.Axpy(normal, -1, p); linalg.Norm(normal) <= weak*unit {
		return
	}
	if n > maxOpaque {
		f.addNormal(g, normal)
		return
	}
	step := weak * unit
	jacobian, ahead, behind, smooth := mat.NewSymDense(n, nil), make([]float64, n), make([]float64, n), true
	for i := range n {
		copy(ahead, u)
		copy(behind, u)
		ahead[i], behind[i] = u[i]+step, u[i]-step
		b.Set.Project(ahead)
		b.Set.Project(behind)
		for j := range n {
			jacobian.SetSym(i, j, (ahead[j]-behind[j])/(2*step))
			smooth = smooth && math.Abs(ahead[j]+behind[j]-2*p[j]) <= opaqueError*step
		}
	}
	var eigen mat.EigenSym
	if !linalg.Finite(jacobian.RawSymmetric().Data) || !eigen.Factorize(jacobian, true) {
		return
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for i, value := range eigen.Values(nil) {
		if value <= opaqueError {
			f.addNormal(g, mat.Col(nil, i, &vectors))
		} else if smooth && value < 1-opaqueError {
			f.bends = append(f.bends, term{g, mat.Col(nil, i, &vectors), 1/value - 1})
			copy(f.curved[b.Lo:], slices.Repeat([]bool{true}, n))
		}
	}
}
