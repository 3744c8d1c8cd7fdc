package cli

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"text/tabwriter"

	"github.com/saddle-go/saddle/collective"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/report"
)

// Solve runs one method, with progress and a trace under the given label. Ctrl-C
// is no error: it gives the best point so far, with the status Cancelled. If s
// names a checkpoint that exists, the run resumes from it.
func (a *App) Solve(ctx context.Context, label string, p minimax.Problem, s minimax.Settings) (*minimax.Result, error) {
	if err := a.resume(&s); err != nil {
		return nil, err
	}
	trace, line, own := &report.Trace{Name: label}, report.NewLine(a.log, label), s.Callback
	s.Callback = func(p *minimax.Progress) error {
		err := trace.Record(p)
		if !a.quiet {
			err = errors.Join(err, line.Update(p))
		}
		if own != nil {
			err = errors.Join(err, own(p))
		}
		return err
	}
	res, err := minimax.Solve(ctx, p, &s)
	if line.Done(); res != nil {
		a.traces = append(a.traces, trace)
	}
	if errors.Is(err, minimax.ErrCheckpoint) && res != nil && res.Status <= minimax.Cancelled {
		a.unwritten = err
		return res, nil
	}
	if res != nil && res.Status == minimax.Cancelled {
		return res, nil
	}
	return res, err
}

// resume goes by what rank 0 sees, since it alone writes the file.
func (a *App) resume(s *minimax.Settings) error {
	if s.Checkpoint == "" {
		return nil
	}
	var found []byte
	if _, err := os.Stat(s.Checkpoint); err == nil {
		found = []byte{1}
	}
	ranks, err := collective.Gather(a.Group, found)
	if err == nil && len(ranks[0]) > 0 {
		s.Resume = s.Checkpoint
		a.Printf("Resuming from %s.\n", s.Checkpoint)
	}
	return err
}

// Column is an extra figure for each run, such as an accuracy. Its key names it
// in the table and in the JSON object.
type Column struct {
	Key   string
	Value func(*minimax.Result) (float64, error)
}

// Compare solves p with each method of -method, prints a table, and returns the
// first result. The JSON object describes that one, and lists all under "runs".
// A method that fails gets a row that says so, and Compare fails only if all do.
func (a *App) Compare(ctx context.Context, p minimax.Problem, columns ...Column) (*minimax.Result, error) {
	var (
		first    *minimax.Result
		runs     []map[string]any
		remarks  []string
		failures []error
	)
	table := tabwriter.NewWriter(a.out, 0, 0, 2, ' ', 0)
	fmt.Fprint(table, "method\tstatus\titerations\tcalls\tseconds\tobjective\tresidual")
	for _, c := range columns {
		fmt.Fprint(table, "\t", c.Key)
	}
	for _, m := range a.Methods {
		s, name := a.Settings, m.Name()
		s.Method = m
		res, err := a.Solve(ctx, name, p, s)
		if err != nil {
			failures = append(failures, err)
		}
		if res == nil {
			runs, remarks = append(runs, map[string]any{"method": name, "message": err.Error()}), append(remarks, err.Error())
			fmt.Fprintf(table, "\n%s\trefused\t\t\t\t\t", name)
			continue
		}
		run := describe(res)
		fmt.Fprintf(table, "\n%s\t%v\t%d\t%d\t%.3f\t%.12g\t%.1e", name, Status(res), res.Iterations, res.Calls.Total().N, res.Elapsed.Seconds(), res.F, res.Residual)
		for _, c := range columns {
			v, err := c.Value(res)
			if err != nil {
				return nil, err
			}
			run[c.Key] = number(v)
			fmt.Fprintf(table, "\t%.6g", v)
		}
		if first == nil {
			first = res
			maps.Copy(a.fields, run)
		}
		runs, remarks = append(runs, run), append(remarks, remarksOn(name, res)...)
		if res.Status == minimax.Cancelled {
			break
		}
	}
	if a.fields["runs"] = runs; len(failures) == len(a.Methods) {
		return first, errors.Join(failures...)
	}
	fmt.Fprintln(table)
	err := table.Flush()
	for _, r := range remarks {
		a.Printf("%s\n", r)
	}
	return first, err
}

func remarksOn(name string, res *minimax.Result) (remarks []string) {
	for _, note := range res.Notes {
		remarks = append(remarks, name+": "+note)
	}
	return append(remarks, name+": "+res.Message)
}
