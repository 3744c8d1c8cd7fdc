// Package cli is what the examples share: their common flags, Ctrl-C, progress,
// and output as text, JSON, CSV and plots.
package cli

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/saddle-go/saddle/collective"
	"github.com/saddle-go/saddle/collective/mpi"
	"github.com/saddle-go/saddle/datasets"
	"github.com/saddle-go/saddle/internal/support/atomicfile"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/report"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Example describes one program.
type Example struct {
	// Name is the command, and About the text above its flags in -h.
	Name, About string
	// Methods, Settings and Plot hold the defaults of the common flags. Methods is
	// a comma-separated list; empty means "auto".
	Methods  string
	Settings minimax.Settings
	Plot     report.Plot
	// Flags adds the program's own flags. It may be nil.
	Flags func(*flag.FlagSet)
	// Names gives the flag for each option of the library that the program offers.
	// Errors then name the flags, and suggest no other options.
	Names datasets.OptionNames
	// Run does the work.
	Run func(context.Context, *App) error
}

// App is one run of an example.
type App struct {
	// Settings holds the common flags' values, apart from the method.
	Settings minimax.Settings
	// Methods lists what -method named.
	Methods []solver.Method
	// Group is nil unless the program runs under mpirun.
	Group collective.Group
	// Names is the example's, for wording notes.
	Names datasets.OptionNames

	out, log io.Writer
	quiet    bool
	traces   []*report.Trace
	figure   *Figure        // what -plot draws in place of the traces
	fields   map[string]any // of the JSON object
	// unwritten is the failure to write a checkpoint, which must not cost the run its other files.
	unwritten error
}

// Main runs the example as a command, and exits.
func (e Example) Main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second Ctrl-C kills
	err := mpi.Run(func(g collective.Group) error { return e.Execute(ctx, os.Args[1:], os.Stdout, os.Stderr, g) })
	switch {
	case err == nil || errors.Is(err, flag.ErrHelp):
	case errors.Is(err, errUsage):
		os.Exit(2)
	case errors.Is(err, context.Canceled): // Ctrl-C before there was anything to report
		fmt.Fprintf(os.Stderr, "%s: interrupted\n", e.Name)
		os.Exit(130)
	default:
		fmt.Fprintf(os.Stderr, "%s: %v\n", e.Name, err)
		os.Exit(1)
	}
}

var errUsage = errors.New("bad usage")

// outputs holds the flags that say what to write.
type outputs struct {
	json                  bool
	plot, plotBy, csvPath string
}

var costs = []string{report.Iterations: "iterations", report.Calls: "calls", report.Seconds: "seconds"}

// Execute is Main for tests. The group may be nil.
func (e Example) Execute(ctx context.Context, args []string, stdout, stderr io.Writer, group collective.Group) error {
	if group != nil && group.Rank() != 0 {
		stdout, stderr = io.Discard, io.Discard
	}
	a := &App{Settings: e.Settings, Group: group, Names: e.Names, out: stdout, log: stderr, fields: map[string]any{}}
	o, err := e.parse(a, args)
	if err != nil {
		return err
	}
	if o.json {
		a.out = stderr
	}
	began := time.Now()
	err = e.Names.Explain(e.Run(ctx, a))
	err = errors.Join(err, a.unwritten)
	if !a.Leader() || a.fields["status"] == nil {
		return err
	}
	a.Set("total_seconds", time.Since(began).Seconds())
	return errors.Join(err, a.write(o, e.Plot, stdout))
}

func (e Example) parse(a *App, args []string) (o outputs, err error) {
	s, flags := &a.Settings, flag.NewFlagSet(e.Name, flag.ContinueOnError)
	flags.SetOutput(a.log)
	flags.Usage = func() {
		fmt.Fprintf(a.log, "Usage: %s [flags]\n\n%s\n\n", e.Name, e.About)
		flags.PrintDefaults()
	}
	methods := flags.String("method", cmp.Or(e.Methods, "auto"), "`names` of the methods to run, separated by commas: "+strings.Join(minimax.Methods(), ", "))
	flags.Float64Var(&s.Tol, "tol", s.Tol, "residual at which to stop; 0 means 1e-8, adjusted to the problem's scale")
	flags.IntVar(&s.MaxIter, "max-iter", s.MaxIter, "most iterations of each run; 0 leaves it to the library")
	flags.DurationVar(&s.MaxTime, "max-time", s.MaxTime, "most time for each run, such as 30s; 0 sets no limit")
	flags.Uint64Var(&s.Seed, "seed", cmp.Or(s.Seed, 1), "seed of everything random")
	flags.StringVar(&s.Checkpoint, "checkpoint", "", "`file` to save the run's state to, and to resume from if it exists")
	flags.DurationVar(&s.CheckpointEvery, "checkpoint-every", time.Minute, "time between checkpoints")
	flags.BoolVar(&a.quiet, "quiet", false, "show no progress")
	flags.BoolVar(&o.json, "json", false, "print one JSON object on standard output, and the rest on standard error")
	flags.StringVar(&o.plot, "plot", "", "draw the answer, or else the convergence, to this .png or .svg `file`")
	flags.StringVar(&o.plotBy, "plot-by", costs[e.Plot.X], "horizontal axis of the plot: "+strings.Join(costs, ", "))
	flags.StringVar(&o.csvPath, "trace", "", "write every measured iteration to this CSV `file`")
	if e.Flags != nil {
		e.Flags(flags)
	}
	if err := flags.Parse(args); err != nil {
		return o, errors.Join(errUsage, err)
	}
	if flags.NArg() > 0 {
		return o, fmt.Errorf("unexpected argument %q; see -h for the flags", flags.Arg(0))
	}
	for name := range strings.SplitSeq(*methods, ",") {
		m, err := minimax.Lookup(strings.TrimSpace(name))
		if err != nil {
			return o, err
		}
		a.Methods = append(a.Methods, m)
	}
	if s.Checkpoint != "" && len(a.Methods) > 1 {
		return o, errors.New("-checkpoint holds one run; name one method with -method")
	}
	return o, o.check()
}

// check finds before the run what would spoil its output after it.
func (o outputs) check() error {
	if ext := strings.ToLower(filepath.Ext(o.plot)); o.plot != "" && ext != ".png" && ext != ".svg" {
		return fmt.Errorf("-plot %s: the name must end in .png or .svg", o.plot)
	}
	if !slices.Contains(costs, o.plotBy) {
		return fmt.Errorf("-plot-by %s: choose one of %s", o.plotBy, strings.Join(costs, ", "))
	}
	return errors.Join(CheckOutput(o.plot), CheckOutput(o.csvPath))
}

// CheckOutput returns an error if path is set and cannot be written.
func CheckOutput(path string) error {
	if path == "" {
		return nil
	}
	return atomicfile.Check(path)
}

// Leader reports whether this process is the one that prints and writes files.
func (a *App) Leader() bool { return a.Group == nil || a.Group.Rank() == 0 }

// Printf prints for people: to standard output, or with -json to standard error.
func (a *App) Printf(format string, args ...any) { fmt.Fprintf(a.out, format, args...) }
