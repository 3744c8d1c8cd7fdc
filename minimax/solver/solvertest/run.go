package solvertest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Claim is the part of the suite that a method says it solves: the cases that
// have all of Needs, and no difficulty outside Handles.
type Claim struct {
	Handles, Needs Trait
	// MaxIter is the budget for each case. The default is 20,000.
	MaxIter int
	// Accuracy, if positive, is the distance from the solution that counts as
	// success, for a method too slow to reach Case.Tol. Kinked cases always go by
	// distance, by default 1e-3.
	Accuracy float64
}

// Covers reports whether c is among the claimed cases.
func (claim Claim) Covers(c Case) bool {
	return c.Traits&claim.Needs == claim.Needs && c.Traits&^(claim.Handles|claim.Needs|FiniteSum|Simplex) == 0
}

// Run tests a method. It must solve the cases that it claims. On the others it
// may fail or refuse, but must not panic, leave the feasible set or pass off a
// wrong answer. On some claimed cases Run also checks that runs repeat exactly,
// that budgets and cancellation are honoured, and, if the Stepper is Resumable,
// that a resumed run ends bit for bit as one that never stopped. Whatever
// it claims, a method that accepts a simplex or a ball must come near the solution
// of a linear problem on it.
//
// With -short, Run leaves out most cases.
func Run(t *testing.T, m solver.Method, claim Claim) {
	t.Helper()
	const briefly, conductEvery = 30, 6
	claimed := 0
	for i, c := range Suite() {
		covered := claim.Covers(c)
		conduct := covered && c.Traits&(Large|NoSolution) == 0 && claimed%conductEvery == 0
		if covered && c.Traits&(Large|NoSolution) == 0 {
			claimed++
		}
		if testing.Short() && (c.Traits&Large != 0 || i%8 != 0 && (!conduct || claimed > 1)) {
			continue
		}
		t.Run(c.Name, func(t *testing.T) {
			s := minimax.Settings{Method: m, Tol: c.Tol, MaxIter: briefly}
			if covered {
				s.MaxIter = cmp.Or(claim.MaxIter, 20_000)
			} else if c.Traits&Large != 0 {
				s.MaxIter = 1
			}
			res, err := minimax.Solve(t.Context(), c.Problem, &s)
			if problem := c.honest(res, err); problem != nil {
				t.Fatal(problem)
			}
			if problem := c.Verify(res, err, claim.Accuracy); covered && problem != nil {
				t.Fatal(problem)
			}
			if conduct {
				checkConduct(t, c, s)
			}
		})
	}
	checkSets(t, m, claim)
	if claimed == 0 {
		t.Error("the claim covers no case that has a solution")
	}
}

// Verify returns nil if what Solve returned solves the case, with accuracy as in
// [Claim]. A case with no solution is solved by saying so: by any end but
// Converged and a spent budget.
func (c Case) Verify(res *minimax.Result, err error, accuracy float64) error {
	if c.Distance == nil {
		if err == nil && res.Status != minimax.Stalled {
			return fmt.Errorf("there is no solution, but the run ended with %v after %d iterations", res.Status, res.Iterations)
		}
		return nil
	}
	if err != nil {
		return err
	}
	if c.Traits&Kinked != 0 {
		accuracy = cmp.Or(accuracy, 1e-3)
	}
	distance := c.Distance(res.X, res.Y)
	if distance <= accuracy || res.Status == minimax.Converged && distance <= c.radius(c.Tol) {
		return nil
	}
	return fmt.Errorf("the run ended with %v after %d iterations, at residual %.2g and distance %.2g from the solution: %s", res.Status, res.Iterations, res.Residual, distance, res.Message)
}

// honest checks what must hold of any run, on any problem.
func (c Case) honest(res *minimax.Result, err error) error {
	if errors.Is(err, solver.ErrUnsuitable) {
		return nil
	}
	if res == nil || res.Status == minimax.Failed {
		return fmt.Errorf("the method failed, and not with solver.Unsuitable: %w", err)
	}
	z := slices.Concat(res.X, res.Y)
	if away := floats.Distance(z, c.project(z), 2); !(away <= 1e-9*(1+floats.Norm(z, 2))) {
		return fmt.Errorf("the answer is %.2g outside the feasible set", away)
	}
	if res.Status != minimax.Converged {
		return nil
	}
	residual, err := c.residual(z, len(res.X))
	// At a kink only the lifted game's residual vanishes, so the known solution decides.
	onKink := c.Traits&Kinked != 0 && c.Distance != nil && c.Distance(res.X, res.Y) <= c.radius(c.Tol)
	if err != nil || !(residual <= c.Tol+1e-15*floats.Norm(z, 2)) && !onKink {
		return errors.Join(err, fmt.Errorf("the run is called converged at residual %.2g", residual))
	}
	if c.Distance != nil && res.Kind != minimax.NotMinimax && c.Traits&(Nonconvex|Constrained) != Nonconvex|Constrained {
		if d := c.Distance(res.X, res.Y); d > c.radius(c.Tol) {
			return fmt.Errorf("the run is called converged, of kind %v, at distance %.2g from the solution", res.Kind, d)
		}
	}
	return nil
}

func (c Case) vars() []minimax.Var { return slices.Concat(c.Problem.Min, c.Problem.Max) }

func (c Case) project(z []float64) []float64 {
	z = slices.Clone(z)
	rest := z
	for _, v := range c.vars() {
		if v.In != nil {
			v.In.Project(rest[:v.Node.Size()])
		}
		rest = rest[v.Node.Size():]
	}
	return z
}

// residual measures z without Solve.
func (c Case) residual(z []float64, nx int) (float64, error) {
	var nodes []*graph.Node
	for _, v := range c.vars() {
		nodes = append(nodes, v.Node)
	}
	fn, err := ad.Compile(c.Problem.F, nodes...)
	if err != nil {
		return math.NaN(), err
	}
	step := make([]float64, len(z))
	fn.Grad(step, z)
	floats.Scale(-1, step[:nx])
	floats.Add(step, z)
	return floats.Distance(z, c.project(step), 2), nil
}

// solve runs the case, and fails the test if there is no result.
func (c Case) solve(ctx context.Context, t *testing.T, s minimax.Settings) *minimax.Result {
	t.Helper()
	res, err := minimax.Solve(ctx, c.Problem, &s)
	if res == nil {
		t.Fatal(err)
	}
	return res
}
