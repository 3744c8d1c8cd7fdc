package main

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

func printTable(header []string, rows [][]string) {
	fmt.Printf("| %s |\n|%s\n", strings.Join(header, " | "), strings.Repeat("---|", len(header)))
	for _, row := range rows {
		fmt.Printf("| %s |\n", strings.Join(row, " | "))
	}
	fmt.Println()
}

// printRace shows when each method reaches gda's P, and the accuracies at the end.
func printRace(all []trial) {
	header := []string{"seed", "`gda`'s P"}
	for _, h := range all[0].runs[1:] {
		header = append(header, "`"+h.method+"` gets there in")
	}
	header = append(header, "accuracy: α = 0")
	for _, h := range all[0].runs {
		header = append(header, "`"+h.method+"`")
	}
	var rows [][]string
	for i, t := range all {
		row := []string{fmt.Sprint(i + 1), fmt.Sprintf("%.4f (%d calls)", t.goal(), t.runs[0].marks[len(t.runs[0].marks)-1].full)}
		for _, h := range t.runs[1:] {
			entry := "not reached"
			if k := slices.IndexFunc(h.marks, func(m mark) bool { return m.p <= t.goal() }); k >= 0 {
				entry = fmt.Sprintf("%.1f s (%d + %d)", h.marks[k].elapsed.Seconds(), h.marks[k].full, h.marks[k].yOnly)
			}
			row = append(row, entry)
		}
		for _, h := range append([]history{t.unadapted}, t.runs...) {
			row = append(row, fmt.Sprintf("%.1f%%", 100*h.accuracy))
		}
		rows = append(rows, row)
	}
	printTable(header, rows)
}

// printCurves shows the mean P against time and against full oracle calls.
func printCurves(all []trial, budget time.Duration) {
	header, limits := []string{"mean P after"}, []func(mark) bool{}
	for _, share := range []time.Duration{30, 12, 6, 3, 1} {
		header = append(header, fmt.Sprintf("%.3g s", (budget/share).Seconds()))
		limits = append(limits, func(m mark) bool { return m.elapsed >= budget/share })
	}
	for _, calls := range []int{100, 300, 1000} {
		header = append(header, fmt.Sprintf("%d calls", calls))
		limits = append(limits, func(m mark) bool { return m.full >= calls })
	}
	var rows [][]string
	for i, h := range all[0].runs {
		row := []string{"`" + h.method + "`"}
		for _, limit := range limits {
			row = append(row, meanAt(all, i, limit))
		}
		rows = append(rows, row)
	}
	printTable(header, rows)
}

// meanAt averages the lowest P that a method had before a limit. For gda, whose P
// is measured at intervals, the first mark past it counts too. It is empty if a
// run ended earlier.
func meanAt(all []trial, method int, past func(mark) bool) string {
	sum := 0.0
	for _, t := range all {
		marks := t.runs[method].marks
		k := slices.IndexFunc(marks, past)
		if k < 0 {
			return ""
		}
		if method == 0 || k == 0 {
			k++
		}
		sum += history{marks: marks[:k]}.lowest()
	}
	return fmt.Sprintf("%.3f", sum/float64(len(all)))
}
