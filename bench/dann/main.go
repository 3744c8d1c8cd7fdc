// Dann measures how fast each method lowers P(x) = max_y f(x, y) on the DANN,
// against gradient descent ascent with tuned steps, and prints Markdown tables.
// The environment variable SADDLE_DATA names the folder of mnist_m and usps.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"strings"
	"time"

	"github.com/saddle-go/saddle/minimax/firstorder"
	"github.com/saddle-go/saddle/minimax/primal"
	"github.com/saddle-go/saddle/minimax/solver"
)

var (
	tasks     = flag.String("tasks", "mnist:mnist-m,mnist-m:mnist,mnist:usps", "source:target pairs, separated by commas")
	seeds     = flag.Int("seeds", 3, "number of starting points; 0 only tunes gda")
	samples   = flag.Int("samples", 2000, "training images of each domain")
	budget    = flag.Duration("time", time.Minute, "time for gda; the others get a third, and more only if they need it")
	tuneSteps = flag.Int("tune", 2400, "iterations of each run that tunes gda, on a quarter of the samples; 0 takes -step-x and -step-y as they are")
	stepX     = flag.Float64("step-x", 0, "gda's step in x; with -step-y, tuning starts there and skips its coarse scan")
	stepY     = flag.Float64("step-y", 0, "gda's step in y")
)

func main() {
	log.SetFlags(0)
	flag.Parse()
	if min(*seeds, *tuneSteps) < 0 || *samples < 100 || *budget <= 0 {
		log.Fatal("dann: -seeds and -tune must not be negative, -samples must be at least 100, and -time must be positive")
	}
	for name := range strings.SplitSeq(*tasks, ",") {
		if err := measure(context.Background(), name); err != nil {
			log.Fatal("dann: ", err)
		}
	}
}

func measure(ctx context.Context, name string) error {
	t, err := loadTask(ctx, os.Getenv("SADDLE_DATA"), name, *samples)
	if err != nil {
		return err
	}
	fmt.Printf("### %s\n\n", t.title)
	gda := firstorder.GDA{StepX: *stepX, StepY: *stepY}
	if *tuneSteps > 0 {
		gda, err = tune(ctx, *t, gda, *tuneSteps)
	}
	if err != nil || *seeds == 0 {
		return err
	}
	var all []trial
	for seed := range uint64(*seeds) {
		one, err := t.compare(ctx, gda, seed+1)
		if err != nil {
			return err
		}
		all = append(all, one)
	}
	printRace(all)
	printCurves(all, *budget)
	return nil
}

// trial holds the runs from one starting point.
type trial struct {
	runs      []history // gda's first
	unadapted history
}

// goal is the lowest P that gda was seen to have.
func (t trial) goal() float64 { return t.runs[0].lowest() }

func (t *task) compare(ctx context.Context, gda firstorder.GDA, seed uint64) (one trial, err error) {
	h, err := t.run(ctx, gda, seed, 1, func(m mark) bool { return m.elapsed >= *budget })
	if err != nil {
		return one, err
	}
	one.runs = []history{h}
	for _, m := range []solver.Method{primal.IMCN{}, primal.LBFGS{}} {
		h, err := t.run(ctx, m, seed, 1, func(m mark) bool {
			return m.elapsed >= *budget || m.elapsed >= *budget/3 && m.p <= one.goal()
		})
		if err != nil {
			return one, err
		}
		one.runs = append(one.runs, h)
	}
	one.unadapted, err = t.run(ctx, primal.LBFGS{}, seed, 0, func(m mark) bool { return m.elapsed >= *budget/3 })
	return one, err
}
