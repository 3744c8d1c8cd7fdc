package newton_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/newton"
	"github.com/saddle-go/saddle/minimax/solver"
)

const heavyEvery = 500

// heavyRows is a finite sum in which one row in heavyEvery is thirty times as
// long as the rest.
func heavyRows(rows int) minimax.Problem {
	const width = 5
	rng, g := rand.New(rand.NewPCG(1, 2)), graph.New()
	data, targets := make([]float64, rows*width), make([]float64, rows)
	for i := range data {
		if data[i] = rng.NormFloat64(); i/width%heavyEvery == 0 {
			data[i] *= 30
		}
		targets[i/width] += data[i] + rng.NormFloat64()
	}
	x, y, samples := g.Var("x", width), g.Var("y"), g.Samples("rows")
	misfit := samples.Const(data, rows, width).MatMul(x).Sub(samples.Const(targets))
	f := misfit.Square().Add(misfit.Mul(y)).Mean().Sub(y.Square()).Add(x.NormPow(3).Scale(0.1))
	return minimax.Problem{F: f, Min: []minimax.Var{{Node: x}}, Max: []minimax.Var{{Node: y}}}
}

// batchLog runs a method, and records the rows that it asks for.
type batchLog struct {
	solver.Method
	batches [][]int
}

func (l *batchLog) Start(p solver.Problem, z []float64) (solver.Stepper, error) {
	defer func() { l.batches = nil }() // Start only asks whether sampling works
	return l.Method.Start(loggedProblem{p, l}, z)
}

type loggedProblem struct {
	solver.Problem
	log *batchLog
}

func (p loggedProblem) Sample(batch []solver.Rows) (solver.Problem, error) {
	p.log.batches = append(p.log.batches, slices.Clone(batch[0].Index))
	return p.Problem.Sample(batch)
}

func TestSampleGrowsAsTheResidualFalls(t *testing.T) {
	const scale = 2000
	log := &batchLog{Method: newton.SubsampledMinMax{SampleScale: scale}}
	_, residuals := path(t, heavyRows(20000), minimax.Settings{Method: log})
	if len(log.batches) < 2 || residuals[len(residuals)-1] > 1e-8 {
		t.Fatalf("%d samples led to the residuals %.2g", len(log.batches), residuals)
	}
	for k, batch := range log.batches {
		want := scale * math.Log(6/0.01) / (residuals[k] * residuals[k])
		if size := float64(len(batch)); size < want || size >= 2*want {
			t.Errorf("iteration %d drew %g rows, want %.0f rounded up to a power of 2", k, size, want)
		}
	}
}

func TestSamplingSchemesAgreeWithTheExactMethod(t *testing.T) {
	p := heavyRows(20000)
	exact := converge(t, p, minimax.Settings{Method: newton.MinMax{}})
	for _, m := range []newton.SubsampledMinMax{{}, {NonUniform: true}, {Semismooth: true}, {Rho: 0.6, SampleScale: 160}} {
		log := &batchLog{Method: m}
		res := converge(t, p, minimax.Settings{Method: log, MaxIter: 100})
		if !floats.EqualApprox(res.X, exact.X, 1e-8) || res.Calls.Sampled.N == 0 {
			t.Fatalf("%+v: x = %v after %d sampled calls, want %v", m, res.X, res.Calls.Sampled.N, exact.X)
		}
		// The heavy rows hold 64% of the curvature.
		first := log.batches[0]
		light := slices.DeleteFunc(slices.Clone(first), func(i int) bool { return i%heavyEvery == 0 })
		if share := 1 - float64(len(light))/float64(len(first)); m.NonUniform != (share > 0.4) {
			t.Errorf("%+v: %.0f%% of the first sample is heavy rows", m, 100*share)
		}
	}
}

// Half of the terms are concave in x, so small samples often are too.
func TestNonConvexSamplesOfAConvexSum(t *testing.T) {
	curvatures := slices.Repeat([]float64{-1, 1.1}, 50)
	g := graph.New()
	x := g.Var("x")
	p := minimax.Problem{F: g.Samples("rows").Const(curvatures).Mul(x.Shift(-2).Square()).Mean(), Min: []minimax.Var{{Node: x}}}
	for seed := range uint64(5) {
		res := converge(t, p, minimax.Settings{Method: newton.SubsampledMinMax{SampleScale: 1e-3}, Seed: seed, MaxIter: 200})
		if math.Abs(res.X[0]-2) > 1e-6 {
			t.Errorf("seed %d: x = %g, want 2", seed, res.X[0])
		}
	}
}
