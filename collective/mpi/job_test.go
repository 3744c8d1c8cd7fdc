//go:build mpi

package mpi_test

import (
	"context"
	"encoding/json"
	"errors"
	"math/rand/v2"
	"os"
	"slices"
	"syscall"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/collective"
	"github.com/saddle-go/saddle/datasets"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/solver"
	"github.com/saddle-go/saddle/models"
)

// job is what the test binary does when mpirun starts it.
type job struct {
	Kind, Data, Checkpoint, Resume string
	// Trouble befalls the last rank: "fail", "panic", "cancel" or "kill".
	Trouble string
	Output  string
}

// outcome is what rank 0 writes to Output.
type outcome struct {
	Status            string
	First, Iterations int
	Numbers           []float64
}

func (j job) run(g collective.Group) error {
	work := j.auc
	if j.Kind == "dann" {
		work = j.dann
	}
	o, err := work(g)
	if err != nil || g != nil && g.Rank() != 0 {
		return err
	}
	data, err := json.Marshal(o)
	return errors.Join(err, os.WriteFile(j.Output, data, 0o600))
}

// troubled is a group whose rank meets its trouble in the middle of a solve.
type troubled struct {
	collective.Group
	calls   *int
	trouble func()
}

func (t troubled) Sum(x []float64) error {
	if *t.calls--; *t.calls == 0 {
		t.trouble()
	}
	return t.Group.Sum(x)
}

func (j job) auc(g collective.Group) (o outcome, err error) {
	table, err := datasets.Load(j.Data, &datasets.Options{Group: g})
	if err != nil {
		return o, err
	}
	model, err := models.NewAUC(models.AUCConfig{X: table.X, Y: table.Y, Group: g})
	if err != nil {
		return o, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	p := model.Problem()
	if g != nil && g.Rank() == g.Size()-1 {
		switch j.Trouble {
		case "fail":
			return o, errors.New("the disk is on fire")
		case "panic":
			panic("the disk is on fire")
		case "cancel":
			p.Group = troubled{g, new(60), cancel}
		case "kill":
			p.Group = troubled{g, new(60), func() { _ = syscall.Kill(os.Getpid(), syscall.SIGKILL); select {} }}
		}
	}
	s := &minimax.Settings{Tol: 1e-10, Checkpoint: j.Checkpoint, CheckpointEvery: time.Nanosecond, Resume: j.Resume}
	if j.Kind == "slow" {
		s.Method, _ = minimax.Lookup("extragradient")
	}
	o.First = -1
	s.Callback = func(p *minimax.Progress) error {
		if o.First < 0 {
			o.First = p.Iteration
		}
		return nil
	}
	res, err := minimax.Solve(ctx, p, s)
	if res == nil || err != nil && res.Status != minimax.Cancelled {
		return o, err
	}
	o.Status, o.Iterations, o.Numbers = res.Status.String(), res.Iterations, []float64{res.F, res.Y[0]}
	return o, nil
}

// probe is a method that only records a gradient and a product.
type probe struct{ numbers *[]float64 }

func (probe) Name() string { return "probe" }

func (m probe) Start(p solver.Problem, z []float64) (solver.Stepper, error) {
	random, at, v := rand.New(rand.NewPCG(5, 6)), slices.Clone(z), make([]float64, len(z))
	for i := range v {
		at[i], v[i] = at[i]+0.05*random.NormFloat64(), random.NormFloat64()
	}
	*m.numbers = make([]float64, 2*len(z))
	p.Grad((*m.numbers)[:len(z)], at, solver.XY)
	p.HVP((*m.numbers)[len(z):], at, v, solver.XY, solver.XY)
	return solver.StepFunc(func(*solver.Iterate) error { return solver.ErrStalled }), nil
}

// dann has the default sizes, on 301 source and 200 target rows dealt out in turn.
func (job) dann(g collective.Group) (o outcome, err error) {
	rank, size := 0, 1
	if g != nil {
		rank, size = g.Rank(), g.Size()
	}
	rows := func(seed uint64, n int) (_ *mat.Dense, labels []int) {
		var data []float64
		for i := rank; i < n; i += size {
			for random, k := rand.New(rand.NewPCG(seed, uint64(i))), 0; k < 784; k++ {
				data = append(data, random.Float64())
			}
			labels = append(labels, i%10)
		}
		return mat.NewDense(len(labels), 784, data), labels
	}
	c := models.DANNConfig{Group: g}
	c.Source, c.Labels = rows(1, 301)
	c.Target, _ = rows(2, 200)
	model, err := models.NewDANN(c)
	if err == nil {
		_, err = minimax.Solve(context.Background(), model.Problem(), &minimax.Settings{Method: probe{&o.Numbers}})
	}
	return o, err
}
