package cli

import (
	"encoding/json"
	"errors"
	"io"
	"maps"
	"math"
	"slices"

	"github.com/saddle-go/saddle/internal/support/atomicfile"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/report"
)

// Describe makes res the run that the JSON object is about. Compare does so by
// itself.
func (a *App) Describe(res *minimax.Result) { maps.Copy(a.fields, describe(res)) }

// SetStatus gives the JSON object of a program that solved nothing a status.
func (a *App) SetStatus(status string) {
	maps.Copy(a.fields, map[string]any{"status": status, "objective": nil, "residual": nil, "seconds": 0})
}

// Set adds a number to the JSON object.
func (a *App) Set(key string, v float64) { a.fields[key] = number(v) }

// SetList adds numbers to the JSON object.
func (a *App) SetList(key string, v []float64) {
	list := make([]*float64, len(v))
	for i := range v {
		list[i] = number(v[i])
	}
	a.fields[key] = list
}

// SetTexts adds strings to the JSON object.
func (a *App) SetTexts(key string, v []string) { a.fields[key] = v }

// Status names how a run ended. One that took the steps that it planned is "Finished".
func Status(res *minimax.Result) string {
	if res.Finished {
		return "Finished"
	}
	return res.Status.String()
}

func describe(res *minimax.Result) map[string]any {
	return map[string]any{
		"status": Status(res), "message": res.Message, "method": res.Method, "kind": res.Kind.String(), "guarantee": res.Guarantee.String(),
		"objective": number(res.F), "residual": number(res.Residual), "gap": number(res.Gap),
		"iterations": res.Iterations, "calls": res.Calls.Total().N, "seconds": res.Elapsed.Seconds(),
	}
}

// number is nil, and so null, for what JSON cannot hold.
func number(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}

func (a *App) write(o outputs, plot report.Plot, stdout io.Writer) (err error) {
	if o.json {
		err = json.NewEncoder(stdout).Encode(a.fields)
	}
	if o.csvPath != "" {
		err = errors.Join(err, atomicfile.Write(o.csvPath, func(w io.Writer) error { return report.WriteCSV(w, a.traces...) }))
	}
	if o.plot != "" && a.figure != nil {
		err = errors.Join(err, a.figure.save(o.plot))
	} else if o.plot != "" {
		plot.X = report.Cost(slices.Index(costs, o.plotBy))
		err = errors.Join(err, plot.Save(o.plot, a.traces...))
	}
	return err
}
