// Verdicts solves seeded random problems, checks each one that is called solved, infeasible
// or unbounded, and prints Markdown tables of the right, unsolved and false. It fails if any
// is false.
//
//	go run -C bench ./verdicts
//	go run -C bench ./verdicts -count 1000 -family unbounded -method pdhg -list
//	go run -C bench ./verdicts -seed 17
//	go run -C bench ./verdicts -record before.txt
//	go run -C bench ./verdicts -against before.txt
//
// The problems have sets, constraints, kinks and scales from 1e-8 to 1e8. A seed's last
// digit gives its family:
//
//	0–3  general: convex or not; those marked "solution: doubtful" may have no solution
//	4    infeasible
//	5    unbounded
//	6    no interior: no point is strictly feasible
//	7    slack bounds, from 1e12 to 1e30
//	8    respelled kinks: as general, with each kink written in any of its ways
//	9    planted kinks: convex, with the solution or the start on such kinks
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"slices"
	"strings"

	"github.com/saddle-go/saddle/internal/compile/graphtest/verdict"
	"github.com/saddle-go/saddle/minimax"
)

func main() {
	log.SetFlags(0)
	settings := minimax.Settings{Local: true} // the checker knows only the replies near Y
	count := flag.Int("count", 10000, "number of seeds")
	first := flag.Uint64("first", 1, "the first seed")
	seed := flag.Uint64("seed", 0, "solve this seed alone, and print the problem as Go source, the notes and the message")
	general := flag.Bool("general", false, "draw every seed from the general family")
	family := flag.String("family", "", "skip the problems that have no trait with this `text` in it")
	workers := flag.Int("workers", 2, "problems solved at once")
	method := flag.String("method", "", "`name` of a method to use in place of the default")
	list := flag.Bool("list", false, "print a line for each problem that has no right verdict")
	traits := flag.Bool("traits", false, "count by every trait, not only by family")
	record := flag.String("record", "", "write each seed's outcome to this `file`")
	against := flag.String("against", "", "print the seeds whose outcome differs from that recorded in this `file`")
	flag.IntVar(&settings.MaxIter, "iterations", 500, "the limit for each problem")
	flag.Parse()
	if *count < 1 || *workers < 1 || flag.NArg() > 0 {
		log.Fatal("verdicts takes only flags, and -count and -workers must be at least 1")
	}
	var err error
	if *method != "" {
		settings.Method, err = minimax.Lookup(*method)
		check(err)
	}
	draw := verdict.Mixed
	if *general {
		draw = verdict.Draw
	}
	alone := false
	flag.Visit(func(f *flag.Flag) { alone = alone || f.Name == "seed" })
	if alone {
		t, res := try(context.Background(), draw(*seed), settings)
		describe(t, res)
		exit(t)
	}

	var before map[uint64]string
	if *against != "" {
		before, err = readOutcomes(*against)
		check(err)
	}
	var problems []*verdict.Problem
	for k := range uint64(*count) {
		p := draw(*first + k)
		if slices.ContainsFunc(p.Families, func(trait string) bool { return strings.Contains(trait, *family) }) {
			problems = append(problems, p)
		}
	}
	if len(problems) == 0 {
		log.Fatalf("no problem has a trait with %q in it; -traits lists them", *family)
	}
	trials := sweep(context.Background(), problems, *workers, settings)
	if *list {
		listFailures(trials)
	}
	tabulate(trials, *traits)
	if before != nil {
		compare(trials, before)
	}
	if *record != "" {
		check(writeOutcomes(*record, trials))
	}
	exit(trials...)
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func exit(trials ...trial) {
	if slices.ContainsFunc(trials, func(t trial) bool { return t.outcome == refuted }) {
		os.Exit(1)
	}
	os.Exit(0)
}

func describe(t trial, r *minimax.Result) {
	fmt.Println(t.problem)
	if r != nil {
		for _, note := range r.Notes {
			fmt.Println("note:", note)
		}
		fmt.Printf("%v by %s in %d iterations: %s\n", r.Status, r.Method, r.Iterations, r.Message)
		fmt.Printf("f = %.10g, residual %.2g, gap %.2g, kind %v\nx = %.8g\ny = %.8g\n", r.F, r.Residual, r.Gap, r.Kind, r.X, r.Y)
	}
	fmt.Println(t.outcome, t.reason)
}
