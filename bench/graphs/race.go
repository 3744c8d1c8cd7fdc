//go:build unix

package main

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sys/unix"
	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/bench/internal/peer"
	"github.com/saddle-go/saddle/datasets"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/minibatch"
)

// tasks are the pieces of work, each with how far a peer's answer may be from Saddle's, relative to its
// norm. That of Adam is the fall of the objective in the first steps.
var tasks = [...]struct {
	name      string
	tolerance float64
}{{"gradient", 1e-11}, {"HVP", 1e-11}, {"Adam", 2e-2}}

const (
	adamRate, adamSteps = 1e-3, 3
	// settle is how long a peer's idle threads may go on spinning.
	settle = 150 * time.Millisecond
)

type rival struct {
	name string
	*peer.Python
}

type race struct {
	rivals        []rival
	cpu           bool
	rounds, calls int
}

// timing holds the least time for a call, in seconds: Saddle's, and then each rival's.
type timing []float64

// measure checks a graph against the rivals, and times each task.
func (r race) measure(of subject) (times [len(tasks)]timing, err error) {
	s := &sheet{g: graph.New()}
	f := of.build(s)
	fn, err := ad.Compile(f, s.vars...)
	if err != nil {
		return times, err
	}
	direction := peer.Normal(99, fn.Dim())
	wants, err := r.load(of.name, s, direction)
	if err != nil {
		return times, err
	}
	dst, points, directions := make([]float64, fn.Dim()), alternate(s.point), alternate(direction.Data)
	turns := [...]func() (float64, []float64, error){
		func() (float64, []float64, error) { return r.least(func() { fn.Grad(dst, points()) }), dst, nil },
		func() (float64, []float64, error) {
			return r.least(func() { fn.HVP(dst, s.point, directions()) }), dst, nil
		},
		func() (float64, []float64, error) {
			seconds, z, err := r.train(s, f)
			if err != nil {
				return 0, nil, err
			}
			return seconds, []float64{fn.Value(s.point) - fn.Value(z)}, nil
		},
	}
	for i, task := range tasks {
		times[i] = slices.Repeat(timing{math.Inf(1)}, 1+len(r.rivals))
		for range r.rounds {
			seconds, answer, err := turns[i]()
			if err != nil {
				return times, err
			}
			times[i][0] = min(times[i][0], seconds)
			for k, p := range r.rivals {
				want := wants[k][task.name].Data
				if gap := floats.Distance(answer, want, 2) / floats.Norm(want, 2); !(gap <= task.tolerance) {
					return times, fmt.Errorf("%s: Saddle and %s differ by a relative %.2g", task.name, p.name, gap)
				}
				if seconds, err = r.turnOf(p, task.name); err != nil {
					return times, err
				}
				times[i][k+1] = min(times[i][k+1], seconds)
			}
		}
	}
	return times, nil
}

// load has each rival build a graph, and returns their answers.
func (r race) load(name string, s *sheet, direction datasets.Array) (answers []peer.Arrays, err error) {
	arrays := peer.Arrays{"direction": direction, "kinds": peer.Vector(s.kinds), "rate": peer.Scalar(adamRate), "steps": peer.Scalar(adamSteps)}
	for i, a := range s.leaves {
		arrays[leafName(i)] = a
	}
	if err := r.rivals[0].Share(arrays); err != nil {
		return nil, err
	}
	for _, p := range r.rivals {
		for _, request := range []peer.Request{{Do: "threads", Task: "1 1"}, {Do: "load", Task: name}} {
			if _, err := p.Ask(request); err != nil {
				return nil, err
			}
		}
		answer, err := datasets.LoadArrays(filepath.Join(p.Dir, "out.npz"), nil)
		if err != nil {
			return nil, err
		}
		answers = append(answers, answer)
	}
	return answers, nil
}

func (r race) least(call func()) float64 {
	least := math.Inf(1)
	for range r.calls {
		start := r.now()
		call()
		least = min(least, (r.now() - start).Seconds())
	}
	return least
}

// train returns the least time for a step of Adam in float32, and the point after the first steps.
// A time is the mean over one of Solve's iterations, whose own work it includes.
func (r race) train(s *sheet, f *graph.Node) (least float64, first []float64, err error) {
	p, z := minimax.Problem{F: f}, s.point
	for _, v := range s.vars {
		p.Min, z = append(p.Min, minimax.Var{Node: v, Start: z[:v.Size()]}), z[v.Size():]
	}
	plan := minibatch.Plan{Form: minibatch.Simultaneous, StepX: adamRate, Steps: 1e6, Stride: adamSteps, Float32: true}
	var last time.Duration
	least = math.Inf(1)
	_, err = minimax.Solve(context.Background(), p, &minimax.Settings{Method: minibatch.Adam{Plan: plan}, Callback: func(at *minimax.Progress) error {
		switch {
		case at.Iteration == 1:
			first = slices.Clone(at.X)
		case at.Iteration > 1:
			least = min(least, (r.now()-last).Seconds()/adamSteps)
		}
		if last = r.now(); (at.Iteration-1)*adamSteps >= r.calls {
			return minimax.ErrStop
		}
		return nil
	}})
	return least, first, err
}

// turnOf times a rival. For wall time it tries one thread and all, both its own and OpenBLAS's.
func (r race) turnOf(p rival, task string) (float64, error) {
	least, clock, teams := math.Inf(1), "cpu", []string{"1 1"}
	if n := runtime.GOMAXPROCS(0); !r.cpu {
		clock, teams = "wall", append(teams, fmt.Sprint(1, n), fmt.Sprint(n, n), fmt.Sprint(n, 1))
		defer time.Sleep(settle)
	}
	for _, team := range teams {
		if _, err := p.Ask(peer.Request{Do: "threads", Task: team}); err != nil {
			return 0, err
		}
		reply, err := p.Ask(peer.Request{Do: clock, Task: task, Calls: r.calls})
		if err != nil {
			return 0, err
		}
		least = min(least, reply.Value)
	}
	return least, nil
}

func (r race) now() time.Duration {
	var t unix.Timespec
	if r.cpu {
		_ = unix.ClockGettime(unix.CLOCK_PROCESS_CPUTIME_ID, &t) // fails only for an unknown clock
	} else {
		_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &t)
	}
	return time.Duration(t.Nano())
}

// alternate returns x and a copy with every element changed in turn, so that no
// call finds the last one's results in a cache.
func alternate(x []float64) func() []float64 {
	other := slices.Clone(x)
	for i, v := range other {
		other[i] = math.Nextafter(v, math.Inf(1))
	}
	return func() []float64 {
		x, other = other, x
		return other
	}
}
