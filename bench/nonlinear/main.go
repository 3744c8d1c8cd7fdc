// Nonlinear solves the programs in programs/nonlinear of SADDLE_DATA with nil settings, and prints a
// Markdown table of the counts and times beside Ipopt's, which are stored with the programs. It fails
// if a point that is called solved is infeasible.
//
//	SADDLE_DATA=/path/to/data go run -C bench ./nonlinear -run cute-hs -list
//
// A program counts for Saddle if it is Solved and meets its constraints to 1e-6, and for Ipopt if
// that reports success and meets them to 1e-4, its own tolerance. Either may be at a local minimum.
// Time is CPU time on one thread, with that of building the model, and counts as at least 1 ms. Its
// mean is over the programs on which Saddle's value is no worse than Ipopt's.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"time"

	"github.com/saddle-go/saddle/bench/internal/peer"
	"github.com/saddle-go/saddle/minimax"
)

const (
	suffix        = ".json.gz"
	tolerance     = 1e-6
	peerTolerance = 1e-4
	leastTime     = 1e-3
	manyUnknowns  = 50
)

func main() {
	log.SetFlags(0)
	pick := flag.String("run", "", "run the programs whose names match this `regexp`")
	limit := flag.Duration("limit", 5*time.Second, "CPU time after which a solve is stopped")
	list := flag.Bool("list", false, "print a line for each program")
	flag.Parse()
	runtime.GOMAXPROCS(1)
	if err := run(*pick, *limit, *list); err != nil {
		log.Fatal(err)
	}
}

// outcome is what both sides made of one program.
type outcome struct {
	status             minimax.Status
	solved, wrong      bool
	peerSolved, asGood bool
	value, peerValue   float64
	time, peerTime     float64
}

// tally is a row of the table.
type tally struct {
	programs, solved, peerSolved, asGood int
	logRatio                             float64
}

func (t *tally) add(o outcome) {
	t.programs++
	if o.solved {
		t.solved++
	}
	if o.peerSolved {
		t.peerSolved++
	}
	if o.asGood {
		t.asGood++
		t.logRatio += math.Log(max(o.time, leastTime) / max(o.peerTime, leastTime))
	}
}

func (t *tally) print(name string) {
	fmt.Printf("| %s | %d | %d | %d | %d | %.2f |\n", name, t.programs, t.solved, t.peerSolved, t.asGood, math.Exp(t.logRatio/float64(t.asGood)))
}

func run(pick string, limit time.Duration, list bool) error {
	wanted, err := regexp.Compile(pick)
	if err != nil {
		return err
	}
	files, _ := filepath.Glob(filepath.Join(os.Getenv("SADDLE_DATA"), "programs", "nonlinear", "*"+suffix))
	var all, large tally
	var wrong []string
	for _, file := range files {
		name := strings.TrimSuffix(filepath.Base(file), suffix)
		if !wanted.MatchString(name) {
			continue
		}
		p, err := open(file)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		o := race(p, limit)
		if all.add(o); len(p.Unknowns) > manyUnknowns && p.curved() {
			large.add(o)
		}
		if o.wrong {
			wrong = append(wrong, name)
		}
		if list {
			fmt.Printf("%s: %v at %.9g in %.3f s; Ipopt: %s at %.9g in %.3f s\n", name, o.status, o.value, o.time, p.Peer.Status, o.peerValue, o.peerTime)
		}
	}
	if all.programs == 0 {
		return errors.New("no program was found; check -run, and set SADDLE_DATA to the folder that holds programs/nonlinear")
	}
	fmt.Println("| programs | count | Saddle solves | Ipopt solves | both, and Saddle no worse | time over Ipopt's |\n|---|--:|--:|--:|--:|--:|")
	if all.print("all"); large.programs > 0 {
		large.print(fmt.Sprintf("nonlinear constraints, over %d unknowns", manyUnknowns))
	}
	if wrong != nil {
		return fmt.Errorf("infeasible points were called solved: %s", strings.Join(wrong, ", "))
	}
	return nil
}

func open(name string) (*program, error) {
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // it was only read
	return read(file)
}

func race(p *program, limit time.Duration) outcome {
	began := peer.CPUTime()
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	go func() {
		for left := limit; left > 0 && ctx.Err() == nil; left = limit - time.Duration((peer.CPUTime()-began)*1e9) {
			time.Sleep(left)
		}
		cancel()
	}()
	res, _ := minimax.Solve(ctx, p.problem(), nil) // the status tells of any error
	o := outcome{status: minimax.Failed, time: peer.CPUTime() - began, peerTime: p.Peer.CPU + p.Peer.Build}
	var violation float64
	o.peerValue, violation = p.check(p.Peer.X)
	o.peerSolved = strings.HasPrefix(p.Peer.Status, "Solve") && violation <= peerTolerance
	if res != nil {
		o.status = res.Status
		o.value, violation = p.check(res.X)
		o.solved = res.Solved() && violation <= tolerance
		o.wrong = res.Solved() && !o.solved
	}
	o.asGood = o.solved && o.peerSolved && o.value <= o.peerValue+tolerance*max(1, math.Abs(o.peerValue))
	return o
}
