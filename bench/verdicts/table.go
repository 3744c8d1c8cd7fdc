package main

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
)

const shownSeeds = 8 // of each row

func (t trial) family() string {
	for _, trait := range t.problem.Families {
		if name, ok := strings.CutPrefix(trait, "family: "); ok {
			return name
		}
	}
	return ""
}

func listFailures(trials []trial) {
	for _, t := range trials {
		if t.outcome != right {
			fmt.Printf("%d | %v | %s by %s | %s | %s\n", t.problem.Seed, t.outcome, t.status, t.method, strings.Join(t.problem.Families, "; "), t.reason)
		}
	}
}

// tabulate counts the outcomes by family or trait and by status, and lists the causes of failure.
func tabulate(trials []trial, traits bool) {
	families, statuses, causes := tally{}, tally{}, seedLists{}
	for _, t := range trials {
		families.add(t.outcome, "all")
		if traits {
			families.add(t.outcome, t.problem.Families...)
		} else {
			families.add(t.outcome, t.family())
		}
		statuses.add(t.outcome, t.status)
		if t.outcome == right {
			continue
		}
		cause, _, _ := strings.Cut(t.reason, ":")
		if t.outcome == unsolved && t.problem.Doubtful {
			cause = "there may be no solution"
		}
		row := fmt.Sprintf("%v | %s | %s", t.outcome, t.family(), cause)
		causes[row] = append(causes[row], t.problem.Seed)
	}
	families.print("family")
	statuses.print("status")
	causes.print("outcome | family | cause")
}

type tally map[string][refuted + 1]int

func (t tally) add(o outcome, rows ...string) {
	for _, row := range rows {
		counts := t[row]
		counts[o]++
		t[row] = counts
	}
}

func (t tally) print(heading string) {
	fmt.Printf("| %s | right | unsolved | false |\n|---|--:|--:|--:|\n", heading)
	for _, row := range slices.Sorted(maps.Keys(t)) {
		fmt.Printf("| %s | %d | %d | %d |\n", row, t[row][right], t[row][unsolved], t[row][refuted])
	}
	fmt.Println()
}

// seedLists holds the seeds of each row of a table. A row has three cells.
type seedLists map[string][]uint64

func (l seedLists) print(heading string) {
	fmt.Printf("| %s | count | first seeds |\n|---|---|---|--:|---|\n", heading)
	for _, row := range slices.Sorted(maps.Keys(l)) {
		seeds := l[row]
		fmt.Printf("| %s | %d | %s |\n", row, len(seeds), strings.Trim(fmt.Sprint(seeds[:min(len(seeds), shownSeeds)]), "[]"))
	}
	fmt.Println()
}

// writeOutcomes writes a line for each trial: its seed, outcome, status, method, steps and family.
func writeOutcomes(path string, trials []trial) error {
	var text []byte
	for _, t := range trials {
		text = fmt.Appendln(text, t.problem.Seed, t.outcome, t.status, t.method, t.steps, t.family())
	}
	return os.WriteFile(path, text, 0o666)
}

func readOutcomes(path string) (map[uint64]string, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	outcomes := map[uint64]string{}
	for line := range strings.Lines(string(text)) {
		var seed uint64
		var outcome string
		if _, err := fmt.Sscan(line, &seed, &outcome); err != nil {
			return nil, fmt.Errorf("%s has the line %q, which -record did not write: %w", path, line, err)
		}
		outcomes[seed] = outcome
	}
	return outcomes, nil
}

func compare(trials []trial, before map[uint64]string) {
	changes := seedLists{}
	for _, t := range trials {
		if old, ok := before[t.problem.Seed]; ok && old != t.outcome.String() {
			row := fmt.Sprintf("%s → %v | %s | %s", old, t.outcome, t.family(), t.status)
			changes[row] = append(changes[row], t.problem.Seed)
		}
	}
	changes.print("change | family | status now")
}
