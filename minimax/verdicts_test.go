package minimax_test

import (
	"slices"
	"testing"

	"github.com/saddle-go/saddle/internal/compile/graphtest/verdict"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/newton"
	"github.com/saddle-go/saddle/minimax/set"
)

// trySeed solves a drawn problem, and fails the test if it is called solved and is not.
// To see one in full, run go run -C bench ./verdicts -general -seed N.
func trySeed(t *testing.T, p *verdict.Problem, method minimax.Settings) (solved bool) {
	t.Helper()
	method.MaxIter = 500
	res, err := minimax.Solve(t.Context(), asProblem(p.Build()), &method)
	if res == nil {
		t.Fatalf("seed %d: %v", p.Seed, err)
	}
	if !res.Solved() {
		t.Logf("seed %d: %s", p.Seed, res.Message)
		return false
	}
	if fault := p.Check(res.X, res.Y, res.F); fault != "" {
		t.Errorf("seed %d is called solved, but %s", p.Seed, fault)
	}
	return true
}

func TestDefaultVerdicts(t *testing.T) {
	const seeds, mostUnsolved = 600, 10
	unsolved := 0
	for seed := range uint64(seeds) {
		if p := verdict.Draw(seed); !trySeed(t, p, minimax.Settings{}) && !p.Doubtful {
			unsolved++
		}
	}
	if unsolved > mostUnsolved {
		t.Errorf("%d problems that have a solution are unsolved, want at most %d", unsolved, mostUnsolved)
	}
}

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
