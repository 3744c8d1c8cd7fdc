package minimax_test

import (
	"slices"
	"testing"

	"github.com/saddle-go/saddle/internal/compile/graphtest/verdict"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/newton"
	"github.com/saddle-go/saddle/minimax/set"
)

// trySeed solves a drawn problem, fails the test if the verdict is false, and reports whether
// there is a right one. To see a problem in full, run go run -C bench ./verdicts -seed N.
func trySeed(t *testing.T, p *verdict.Problem, method minimax.Settings) (right bool) {
	t.Helper()
	method.MaxIter, method.Local = 500, true // the checker knows only the replies near Y
	res, err := minimax.Solve(t.Context(), asProblem(p.Build()), &method)
	var fault string
	switch {
	case res == nil:
		t.Fatalf("seed %d: %v", p.Seed, err)
	case res.Solved():
		fault, right = p.Check(res.X, res.Y, res.F), true
	case res.Status == minimax.Infeasible:
		fault, right = p.CheckInfeasible(res.X, res.Y), p.Infeasible
	case res.Status == minimax.Unbounded:
		fault, right = p.CheckUnbounded(), p.Unbounded
	}
	if fault != "" {
		t.Errorf("seed %d ends %v, which is false: %s", p.Seed, res.Status, fault)
	}
	return right && fault == ""
}

func TestDefaultVerdicts(t *testing.T) {
	const seeds, mostUnsolved, mostGeneralUnsolved = 1000, 162, 6
	var unsolved, general []uint64
	for seed := uint64(1); seed <= seeds; seed++ {
		if p := verdict.Mixed(seed); !trySeed(t, p, minimax.Settings{}) {
			if unsolved = append(unsolved, seed); !p.Doubtful && slices.Contains(p.Families, "family: general") {
				general = append(general, seed)
			}
		}
	}
	if len(unsolved) > mostUnsolved {
		t.Errorf("%d problems have no right verdict, want at most %d: %v", len(unsolved), mostUnsolved, unsolved)
	}
	if len(general) > mostGeneralUnsolved {
		t.Errorf("%d general problems that have a solution are unsolved, want at most %d: %v", len(general), mostGeneralUnsolved, general)
	}
}

// These are the seeds of bench/verdicts -general.
func TestInteriorPointVerdictsOnConvexProblems(t *testing.T) {
	const seeds, mostUnsolved = 600, 3
	unsolved := 0
	for seed := range uint64(seeds) {
		p := verdict.Draw(seed)
		if slices.Contains(p.Families, "shape: convex") && !p.Doubtful && !trySeed(t, p, minimax.Settings{Method: newton.InteriorPoint{}}) {
			unsolved++
		}
	}
	if unsolved > mostUnsolved {
		t.Errorf("%d problems are unsolved, want at most %d", unsolved, mostUnsolved)
	}
}

// asProblem hands a drawn problem to the solver.
func asProblem(m verdict.Model) minimax.Problem {
	vars := func(drawn []verdict.Variable) (all []minimax.Var) {
		for _, v := range drawn {
			in := map[verdict.Kind]set.Set{
				verdict.Orthant: set.NonNegative{}, verdict.Box: set.Bounds{Lo: v.In.Lo, Hi: v.In.Hi}, verdict.Simplex: set.Simplex{},
				verdict.Ball: set.Ball{Radius: v.In.Radius}, verdict.L1Ball: set.L1Ball{Radius: v.In.Radius}, verdict.Cone: set.Cone{},
			}[v.In.Kind]
			if v.In.Rows > 0 {
				in = set.Rows{Count: v.In.Rows, Each: in}
			}
			all = append(all, minimax.Var{Node: v.Node, Start: v.Start, In: in})
		}
		return all
	}
	p := minimax.Problem{F: m.F, Min: vars(m.Min), Max: vars(m.Max)}
	for _, r := range m.SubjectTo {
		relate := minimax.AtMost
		if r.Equality {
			relate = minimax.Equal
		}
		p.SubjectTo = append(p.SubjectTo, relate(r.A, r.B))
	}
	return p
}
