package average

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Learner plays one variable against a sequence of linear losses.
type Learner interface {
	// Next is given the point x that was played and the gradient of the loss
	// there. It overwrites x with the next point, which is feasible.
	Next(x, grad []float64)
	Persist(s solver.State)
}

// Play is a game between learners, one for each variable. As a solver.Stepper
// it answers with the plain mean of their points.
type Play struct {
	Problem  solver.Problem
	Learners []Learner
	// Point is played next, and Field is F at the point played last.
	Point, Field []float64
	Mean         Mean
	Rounds       int

	refuge []float64 // a point where f is finite
}

// NewPlay starts a game at z, with the learners that learner makes from each
// variable and its start. A learner may keep that start.
func NewPlay(p solver.Problem, z []float64, learner func(b solver.Block, start []float64) Learner) *Play {
	g := &Play{Problem: p, Point: slices.Clone(z), Field: make([]float64, len(z)), Mean: NewMean(len(z)), refuge: slices.Clone(z)}
	for _, b := range p.Info().Blocks {
		g.Learners = append(g.Learners, learner(b, slices.Clone(z[b.Lo:b.Hi])))
	}
	return g
}

// Round plays one point and adds it to the mean with the given weight. Solved
// reports that the point's residual is within the tolerance, and the point is
// then copied to answer. A nil answer spares that test.
func (g *Play) Round(weight float64, answer []float64) (solved bool, err error) {
	p, info := g.Problem, g.Problem.Info()
	if g.Mean.weight > 0 {
		copy(g.refuge, g.Mean.z)
	}
	if err := Retreat(p, g.Field, g.Point, g.refuge); err != nil {
		return false, err
	}
	if solved = answer != nil && p.Residual(g.Point) <= info.Tol; solved {
		copy(answer, g.Point)
	}
	g.Rounds++
	g.Mean.Add(weight, g.Point, g.Field)
	for i, b := range info.Blocks {
		g.Learners[i].Next(g.Point[b.Lo:b.Hi:b.Hi], g.Field[b.Lo:b.Hi:b.Hi])
	}
	return solved, nil
}

// Step implements solver.Stepper.
func (g *Play) Step(it *solver.Iterate) error {
	var answer []float64
	if it.Skip = !Due(g.Rounds + 1); !it.Skip {
		answer = it.Z
	}
	solved, err := g.Round(1, answer)
	if it.Best = true; err != nil || solved {
		return err
	}
	g.Mean.Point(g.Problem, it.Z)
	it.Gap = g.Mean.Gap(g.Problem)
	return nil
}

// Persist implements solver.Resumable.
func (g *Play) Persist(s solver.State) {
	s.Int("rounds", &g.Rounds)
	s.Floats("next", &g.Point)
	s.Floats("refuge", &g.refuge)
	g.Mean.Persist(s.Scope("mean"))
	for i, l := range g.Learners {
		l.Persist(s.Scope("learner" + strconv.Itoa(i)))
	}
}

// Due reports whether a cheap step, counted from 1, is to be measured: the
// first few are, and then one in sixteen.
func Due(step int) bool { return step <= 16 || step%16 == 0 }

// Retreat writes F(z) to field. While that is not finite it first moves z half
// way to refuge.
func Retreat(p solver.Problem, field, z, refuge []float64) error {
	for range 64 {
		if linalg.Finite(z) {
			if p.Field(field, z); linalg.Finite(field) {
				return nil
			}
		}
		for i, v := range z {
			if z[i] = v/2 + refuge[i]/2; math.IsNaN(v) || math.IsInf(v, 0) {
				z[i] = refuge[i]
			}
		}
		p.Project(z)
	}
	return ErrDomain
}

// ErrDomain ends a run that has no step left on which f is finite.
var ErrDomain = fmt.Errorf("%w: every step leaves the objective's domain; keep the variables inside it with a set", solver.ErrStalled)

// Prior turns a start on the simplex into a prior, in place. Multiplicative
// updates never revive a weight of 0, so a start on a face is mixed with an
// equal part of the uniform distribution.
func Prior(start []float64) []float64 {
	if slices.Min(start) < 1e-100 {
		for i, v := range start {
			start[i] = (v + 1/float64(len(start))) / 2
		}
	}
	return start
}

// OnSimplex reports whether a variable's set is the probability simplex.
func OnSimplex(b solver.Block) bool {
	f := geometry.Of(b.Set, b.Hi-b.Lo)
	return f.Count == 1 && f.Simplex() == 1
}

// Diameter returns a set's greatest width along an axis or the main diagonal,
// or +Inf if it is unknown. That is the diameter of a ball or a cube.
func Diameter(s set.Set, n int) (width float64) {
	supporter, ok := s.(set.Supporter)
	if !ok {
		return math.Inf(1)
	}
	for _, k := range []int{1, n} {
		c := make([]float64, n)
		linalg.Fill(c[:k], 1/math.Sqrt(float64(k)))
		up := supporter.Support(c)
		linalg.Scale(c, -1, c)
		width = max(width, up+supporter.Support(c))
	}
	return width
}
