package interior

import (
	"fmt"
	"math"
	"slices"

	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

const (
	farOut = 1e-4 // the share of the horizon beyond which a path that rounding holds up has run off
	// With blocks:
	nearEnd      = 1e-10 // the distance from which steps return to the path,
	swiftFall    = 0.4   // if it has just fallen by this factor
	lastDistance = 1e-14 // that at which the path ends
	lastPatience = 4     // steps without progress that end it sooner
)

// conic steps on a convex-concave quadratic game.
type conic struct {
	*Run
	centring     bool    // the next step only returns to the path
	lastResidual float64 // which such steps must halve
	bans
	drowned  bool    // rounding kept the last step from meeting its equations
	widened  bool    // the path has started afresh
	bilinear bool    // Φ has no curvature
	tilt     float64 // the factor by which the units favour the leader
	room     pair    // the extent of the point at which the path began
}

func (r *conic) persist(s solver.State) {
	s.Bool("centring", &r.centring)
	s.Float("last-residual", &r.lastResidual)
	s.Float("horizon", &r.horizon)
	s.Floats("held", &r.held)
	s.Float("disproved", &r.disproved)
	s.Bool("widened", &r.widened)
	s.Bool("bilinear", &r.bilinear)
	s.Float("tilt", &r.tilt)
	s.Float("leader-room", &r.room[0])
	s.Float("follower-room", &r.room[1])
}

// fits reports whether the game is quadratic and convex-concave, and if so sets the units.
func (r *conic) fits() bool {
	if !r.hessian.Constant() || !r.linearise(r.at.w) {
		return false
	}
	r.level(levelPasses)
	r.equilibrate(firstPasses, 0)
	r.sizeLoose()
	return r.monotone()
}

// begin finds the first point.
func (r *conic) begin() bool {
	r.bilinear = !slices.Contains(r.curved(), true)
	if !r.evaluate() {
		return false
	}
	if r.hold(); !r.startQuadratic() || !r.evaluate() {
		return false
	}
	r.horizon = max(r.horizon, runaway*linalg.Norm(r.at.w))
	r.firstGap, r.firstMisfit = r.at.gap(), r.misfit(r.at.w)
	return true
}

// advance takes one step along the central path, and polishes near its end.
func (r *conic) advance() error {
	moved := (r.steps > 0 || r.begin()) && r.linearise(r.at.w) && r.evaluate() && r.predictAndCorrect()
	if r.steps++; !moved || !r.evaluate() {
		r.done = len(r.best) > 0 // rounding ends the path on a cone's surface, and the best point is for the judge
		return fmt.Errorf("%w: no step along the central path can be found; scale the variables alike, or try another Start", solver.ErrStalled)
	}
	if r.release() {
		return nil
	}
	if size := linalg.Norm(r.at.w); size > r.horizon || r.drowned && size > farOut*r.horizon {
		return fmt.Errorf("%w: the central path has run out to a norm of %.2g; check the signs and that the constraints can be met, or bound or regularise the variables", solver.ErrDiverged, size)
	}
	distance := r.distance()
	swift := distance < swiftFall*r.progress.Mark
	if !r.centring {
		r.progress.Observe(distance)
	}
	if len(r.blocks) > 0 {
		return r.approach(distance, swift)
	}
	if distance <= firstPolish {
		r.offerPoint()
	}
	if !r.done && (distance <= r.polishAt || r.progress.Stalled() && distance <= firstPolish) {
		r.polishAt = distance * polishSpacing
		r.evaluate()
		r.polish()
	}
	if !r.done && r.progress.Stalled() && r.sharpen() {
		r.progress.Reset()
		r.polishAt = firstPolish
	}
	if !r.done && r.progress.Stalled() {
		return errAstray
	}
	return nil
}

// approach ends a run with semidefinite blocks, which has no polishing. If the path ends swiftly, the
// last steps only return to it, where the error is of the order of the gap and not of its root. If
// not, the solution is degenerate, and a linear program ends as soon as the judge allows.
func (r *conic) approach(distance float64, swift bool) error {
	if distance <= firstPolish && distance <= 2*r.bestMisfit {
		r.best, r.bestMisfit = append(r.best[:0], r.at.w...), min(distance, r.bestMisfit)
	}
	last, centred := r.lastResidual, r.centring
	if r.centring = false; distance <= nearEnd || distance <= firstPolish && !swift {
		r.lastResidual = r.p.Residual(r.feasible(r.at.w))
		r.centring = !centred && swift || centred && r.lastResidual < last/2
		// With curvature the point is still worth improving once its value is right.
		if r.lastResidual <= r.p.Info().Tol && distance <= nearEnd || !r.centring && r.bilinear && r.accepted(r.at.w) {
			r.best, r.done = append(r.best[:0], r.at.w...), true
		}
	}
	r.done = r.done || !r.centring && (distance <= lastDistance || r.progress.Mark <= firstPolish && r.progress.Idle >= lastPatience)
	if !r.done && r.progress.Stalled() {
		return errAstray
	}
	return nil
}

// accepted reports whether the judge takes w for a solution.
func (r *conic) accepted(w []float64) bool {
	info := r.given.Info()
	it := solver.Iterate{Z: make([]float64, info.NX+info.NY), Gap: math.Inf(1)}
	r.deliver(&it, w)
	return r.given.Judge(&it).Final
}

var errAstray = fmt.Errorf("%w: the central path no longer leads nearer to a solution; check that there is one, and scale the variables alike", solver.ErrStalled)

// sizeLoose gives a unit to each bounded unknown of a quadratic game that ∇²Φ leaves
// out. In that unit its constant force is as large as its set.
func (r *conic) sizeLoose() {
	tied := r.spare
	if r.terms(tied, r.unit); !slices.Contains(tied, 0) || !r.evaluate() {
		return
	}
	settle := func(members geometry.Group, extent float64) {
		force := 0.0
		for j := range members.Len {
			if force = max(force, math.Abs(r.f[members.At(j)])); tied[members.At(j)] != 0 {
				return
			}
		}
		for j := 0; j < members.Len && force > 0 && extent < farBound; j++ {
			r.unit[members.At(j)] = min(math.Sqrt(extent/force), maxUnit)
		}
	}
	for i, u := range r.unknowns {
		settle(geometry.Group{First: i, Step: 1, Len: 1}, u.hi-u.lo)
	}
	for _, b := range r.rounds {
		settle(b.Group, b.radius)
	}
}
