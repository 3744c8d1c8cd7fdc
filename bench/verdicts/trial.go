package main

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/saddle-go/saddle/internal/compile/graphtest/verdict"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/set"
)

type outcome int

const (
	right    outcome = iota // solved, infeasible or unbounded, as the solver says
	unsolved                // the solver gives no verdict, or one that the checker cannot decide
	refuted                 // the solver gives one, and the checker refutes it
)

func (o outcome) String() string { return [...]string{"right", "unsolved", "false"}[o] }

// trial is one problem, solved and checked.
type trial struct {
	problem *verdict.Problem
	status  string // Result.Status, or "NotMinimax" or "refused"
	method  string
	steps   int
	outcome outcome
	reason  string // for any outcome but right, as "cause: details"
}

// try also returns the result, which is nil if Solve refused the problem.
func try(ctx context.Context, p *verdict.Problem, settings minimax.Settings) (trial, *minimax.Result) {
	res, err := minimax.Solve(ctx, asProblem(p.Build()), &settings)
	if res == nil {
		return trial{problem: p, status: "refused", method: "none", outcome: unsolved, reason: fmt.Sprintf("refused: %v", err)}, nil
	}
	t := trial{problem: p, status: res.Status.String(), method: res.Method, steps: res.Iterations}
	var borneOut bool
	switch {
	case res.Solved():
		t.reason, borneOut = p.Check(res.X, res.Y, res.F), true
	case res.Status == minimax.Infeasible:
		t.reason, borneOut = p.CheckInfeasible(res.X, res.Y), p.Infeasible
	case res.Status == minimax.Unbounded:
		t.reason, borneOut = p.CheckUnbounded(), p.Unbounded
	case res.Kind == minimax.NotMinimax:
		t.status = res.Kind.String()
	}
	switch {
	case t.reason != "":
		t.outcome = refuted
	case !borneOut:
		t.outcome, t.reason = unsolved, t.status+": "+res.Message
	}
	return t, res
}

// sweep tries the problems, and returns the trials in order.
func sweep(ctx context.Context, problems []*verdict.Problem, workers int, settings minimax.Settings) []trial {
	trials := make([]trial, len(problems))
	var next atomic.Int64
	var group sync.WaitGroup
	for range workers {
		group.Go(func() {
			for k := next.Add(1) - 1; k < int64(len(trials)); k = next.Add(1) - 1 {
				trials[k], _ = try(ctx, problems[k], settings)
			}
		})
	}
	group.Wait()
	return trials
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
