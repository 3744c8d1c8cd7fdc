package main

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/bench/internal/peer"
)

// entrant is one implementation of a piece of work.
type entrant struct {
	name   string
	answer []float64
	// time returns the seconds for one call, averaged over so many.
	time func(calls int) (float64, error)
}

// native enters Go code. answer is read after the first call.
func native(name string, call func(), answer func() []float64) entrant {
	call()
	return entrant{name, slices.Clone(answer()), func(calls int) (float64, error) {
		start := time.Now()
		for range calls {
			call()
		}
		return time.Since(start).Seconds() / float64(calls), nil
	}}
}

// work describes one comparison.
type work struct {
	name      string
	tolerance float64 // for the answers, relative to their norm
	flops     float64 // if the share of the peak is of interest
}

// race checks that the answers agree, times the entrants in turn, round after
// round, and prints a row for each rival.
func (b *bench) race(w work, saddle entrant, rivals ...entrant) error {
	entrants := []entrant{saddle}
	for _, r := range rivals {
		if len(r.answer) != len(saddle.answer) {
			return fmt.Errorf("%s: %s gives %d numbers and Saddle %d", w.name, r.name, len(r.answer), len(saddle.answer))
		}
		if miss := floats.Distance(r.answer, saddle.answer, 2) / floats.Norm(r.answer, 2); !(miss <= w.tolerance) {
			return fmt.Errorf("%s: Saddle and %s differ by a relative %.2g", w.name, r.name, miss)
		}
		entrants = append(entrants, r)
	}
	times, calls := make([][]float64, len(entrants)), slices.Repeat([]int{1}, len(entrants))
	for round := -2; round < b.rounds; round++ { // the first two find the number of calls
		for i, e := range entrants {
			if calls[i] == 0 && round%4 != 0 { // too slow for every round
				continue
			}
			runtime.GC() // a peer in Go leaves much garbage
			t, err := e.time(max(calls[i], 1))
			if err != nil {
				return err
			}
			if round >= 0 {
				times[i] = append(times[i], t)
			} else if calls[i] = int(math.Ceil(turn.Seconds() / t)); t > 0.7 {
				calls[i] = 0
			}
		}
	}
	own := peer.Median(times[0])
	for i, r := range rivals {
		share := ""
		if w.flops > 0 && i == 0 {
			share = fmt.Sprintf("%.0f%%", 100*w.flops/own/1e9/b.peak)
		}
		row(w.name, peer.Duration(own), share, r, peer.Duration(peer.Median(times[i+1])), peer.Median(times[i+1])/own)
	}
	return nil
}

const turn = 200 * time.Millisecond

const header = "| work | Saddle | of peak | peer | peer's figure | ratio |\n|---|--:|--:|---|--:|--:|"

func row(name, own, share string, rival entrant, theirs string, ratio float64) {
	rounded := must(strconv.ParseFloat(fmt.Sprintf("%.3g", ratio), 64))
	fmt.Printf("| %s | %s | %s | %s | %s | %v× |\n", name, own, share, rival.name, theirs, rounded)
}
