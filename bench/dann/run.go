package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"
	"time"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/firstorder"
	"github.com/saddle-go/saddle/minimax/primal"
	"github.com/saddle-go/saddle/minimax/solver"
)

// mark is the state of a run after a step.
type mark struct {
	iteration   int
	elapsed     time.Duration
	full, yOnly int     // oracle calls
	p           float64 // NaN where it was not measured
}

// history is one run.
type history struct {
	method   string
	marks    []mark
	accuracy float64
}

func (h history) lowest() float64 {
	lowest := math.Inf(1)
	for _, m := range h.marks {
		lowest = min(lowest, m.p)
	}
	return lowest
}

// run trains until done says so. For gda, whose y is not the maximiser, it finds P
// every 50 steps and at the end, off the clock.
func (t *task) run(ctx context.Context, m solver.Method, seed uint64, alpha float64, done func(mark) bool) (history, error) {
	h := history{method: m.Name()}
	model, err := t.model(seed, alpha)
	if err != nil {
		return h, err
	}
	_, lags := m.(firstorder.GDA)
	var best *reply
	if lags {
		if best, err = newReply(model.Problem()); err != nil {
			return h, err
		}
	}
	record := func(p *minimax.Progress) (err error) {
		yOnly := p.Calls.YOnly.N
		now := mark{p.Iteration, p.Elapsed, p.Calls.Total().N - yOnly, yOnly, p.F}
		last := done(now)
		if lags {
			if !last && p.Iteration%50 != 0 {
				return nil
			}
			if now.p, err = best.primal(ctx, p.X); err != nil {
				return err
			}
		}
		if p.Iteration > 0 {
			h.marks = append(h.marks, now)
		}
		if last {
			return minimax.ErrStop
		}
		return nil
	}
	res, err := minimax.Solve(ctx, model.Problem(), &minimax.Settings{Method: m, Seed: seed, Callback: record})
	if err != nil {
		return h, err
	}
	classifier, err := model.Classifier(res)
	if err != nil {
		return h, err
	}
	h.accuracy, err = t.accuracy(classifier)
	log.Printf("%s, seed %d, α = %v, %s %+v: P %.5f after %d iterations in %.1f s", t.title, seed, alpha, m.Name(), m, h.lowest(), res.Iterations, res.Elapsed.Seconds())
	return h, err
}

// reply is the oracle of f(x, ·).
type reply struct {
	fn *ad.Func
	y  ad.Block
	z  []float64
}

func newReply(p minimax.Problem) (*reply, error) {
	var nodes []*graph.Node
	for _, v := range slices.Concat(p.Min, p.Max) {
		nodes = append(nodes, v.Node)
	}
	fn, err := ad.Compile(p.F, nodes...)
	if err != nil {
		return nil, err
	}
	y, err := fn.Block(p.Max[0].Node)
	return &reply{fn, y, make([]float64, fn.Dim())}, err
}

func (r *reply) at(y []float64) []float64 {
	copy(r.z[len(r.z)-len(y):], y)
	return r.z
}

func (r *reply) Value(y []float64) float64 { return r.fn.Value(r.at(y)) }
func (r *reply) Grad(dst, y []float64)     { r.y.Grad(dst, r.at(y)) }
func (r *reply) HVP(dst, y, v []float64)   { r.y.HVP(dst, r.at(y), v, r.y) }

// primal returns P(x).
func (r *reply) primal(ctx context.Context, x []float64) (float64, error) {
	copy(r.z, x)
	p := minimax.Problem{Oracle: r, Max: []minimax.Var{{Start: make([]float64, r.y.Dim())}}}
	res, err := minimax.Solve(ctx, p, &minimax.Settings{Method: primal.LBFGS{}, Tol: 1e-6})
	if err != nil {
		return 0, fmt.Errorf("maximising over y: %w", err)
	}
	return res.F, nil
}
