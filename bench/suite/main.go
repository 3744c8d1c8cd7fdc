// Suite times the default method against the best plugin on each smooth, solvable
// problem of package solvertest, and prints a Markdown table.
package main

import (
	"context"
	"fmt"
	"log"
	"slices"
	"strings"
	"time"

	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/solver/solvertest"
)

// run returns the result and its wall time, or nil if it does not solve c.
func run(c solvertest.Case, method string, limit time.Duration) (*minimax.Result, time.Duration) {
	m, err := minimax.Lookup(method)
	if err != nil {
		log.Fatal(err)
	}
	start := time.Now()
	res, err := minimax.Solve(context.Background(), c.Problem, &minimax.Settings{Method: m, Tol: c.Tol, MaxTime: limit})
	if took := time.Since(start); c.Verify(res, err, 0) == nil {
		return res, took
	}
	return nil, 0
}

func main() {
	const rounds, limit = 15, 200 * time.Millisecond
	within, total := 0, 0
	fmt.Println("| problem | steps | distance | default, ms | plugins that solve it | fastest | its ms | ratio |\n|---|--:|--:|--:|--:|---|--:|--:|")
	for _, c := range solvertest.Suite() {
		if c.Traits&(solvertest.Kinked|solvertest.NoSolution) != 0 {
			continue
		}
		res, own := run(c, "auto", 0)
		if res == nil {
			log.Fatalf("the default method does not solve %s", c.Name)
		}
		// Only plugins that come near the default's time enter the timed rounds.
		entrants, solvers := []string{"auto"}, 0
		for _, name := range slices.DeleteFunc(minimax.Methods(), func(s string) bool { return s == "auto" }) {
			if other, took := run(c, name, max(limit, 3*own)); other != nil {
				if solvers++; took < 3*own+5*time.Millisecond {
					entrants = append(entrants, name)
				}
			}
		}
		times := map[string][]time.Duration{}
		for range rounds {
			for _, name := range entrants {
				_, took := run(c, name, 0)
				times[name] = append(times[name], took)
			}
		}
		ms := func(name string) float64 { return slices.Sorted(slices.Values(times[name]))[rounds/2].Seconds() * 1e3 }
		best := slices.MinFunc(entrants[1:], func(a, b string) int { return int(1e6 * (ms(a) - ms(b))) })
		if total++; ms("auto") <= 3*ms(best) {
			within++
		}
		distance := strings.Replace(fmt.Sprintf("%.0e", c.Distance(res.X, res.Y)), "0e+00", "0", 1)
		fmt.Printf("| %s | %d | %s | %.2f | %d | `%s` | %.2f | %.1f |\n", c.Name, res.Iterations, distance, ms("auto"), solvers, best, ms(best), ms("auto")/ms(best))
	}
	fmt.Printf("\nThe default solves all %d, and %d of them within 3× the time of the fastest plugin.\n", total, within)
}
