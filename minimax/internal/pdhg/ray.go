package pdhg

import (
	"fmt"
	"math"

	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// runaway returns ErrDiverged if either player's move in this epoch is a ray that
// proves there to be no solution anywhere near.
func (r *run) runaway() error {
	causes := [2]string{
		"the minimiser keeps gaining",
		"the maximiser keeps gaining",
	}
	for player, cause := range causes {
		if distance := r.excluded(player); distance > noSolution*r.size {
			return fmt.Errorf("%w: the iterates run away, beyond %.2g: %s; check the signs and the constraints, or bound the variables", solver.ErrDiverged, distance, cause)
		}
	}
	return nil
}

// excluded returns a distance from the origin within which there is no solution z*. It finds a
// point u far along a player's move, and v in F(u) plus the normal cone at u. As F is
// monotone, ⟨v, u − z*⟩ ≥ 0, and so ‖z*‖ ≥ −⟨v, u⟩/‖v‖.
func (r *run) excluded(player int) float64 {
	info, n := r.p.Info(), len(r.z)
	lo, hi := info.Range(parts[player])
	if r.probe == nil {
		r.probe = make([]float64, 4*n)
	}
	u, v, normal, shape := r.probe[:n], r.probe[n:2*n], r.probe[2*n:3*n], r.probe[3*n:]
	r.extract(v, r.image)
	ray := v[lo:hi]
	length := linalg.Norm(ray)
	if !usable(length) {
		return 0
	}
	copy(u, r.z)
	linalg.Axpy(u[lo:hi], rayLength*r.size/length, ray)
	r.p.Project(u)
	if linalg.Norm(u[lo:hi]) < noSolution*r.size {
		return 0
	}
	// A short projected step from u gives a normal vector at the point where it lands.
	r.p.Field(v, u)
	r.extract(shape, r.shape)
	step := func(i int) float64 { return 1 / (rayLength * r.coupling * shape[i]) }
	for i := range u {
		u[i] -= step(i) * v[i]
	}
	if !linalg.Finite(u) {
		return 0
	}
	copy(normal, u)
	r.p.Project(u)
	r.p.Field(v, u)
	var gain, noise float64
	for i := range v {
		v[i] += (normal[i] - u[i]) / step(i)
		gain -= v[i] * u[i]
		noise = max(noise, roundoff*math.Abs(u[i])/(rayLength*step(i)))
	}
	return gain / (linalg.Norm(v) + noise)
}
