// Structured solves problems with constraints, kinks and sparsity with nil
// settings, checks each answer against an independent reference, and compares the
// CPU time with that of a specialised solver. It prints a Markdown table, and
// fails if a row does.
//
//	SADDLE_DATA=/path/to/data go run -C bench ./structured -run 'netlib/.*/subject'
//
// A row passes if the result is Solved, if both Result.F and the objective
// recomputed from the point are within 1e-6·max(1, |reference|) of the reference,
// and if no constraint is violated by more than 1e-6·max(1, |its bound|). Saddle's
// time includes building the graph. A peer has one thread, and is timed at the
// fastest of its settings that reaches the same accuracy.
//
// The programs and the SVM need programs/ and libsvm/a9a in SADDLE_DATA.
package main

import (
	_ "embed"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"regexp"
	"runtime/pprof"
	"slices"
	"strings"
	"time"

	"github.com/saddle-go/saddle/bench/internal/peer"
	"github.com/saddle-go/saddle/minimax"
)

//go:embed peers.py
var peersSource string

type options struct {
	run, method, variant, interpreter, profile string
	limit                                      time.Duration
	rounds                                     int
	seed                                       uint64
	peers, references                          bool
}

func main() {
	log.SetFlags(0)
	var o options
	flag.StringVar(&o.run, "run", "", "run the rows whose names match this `regexp`")
	flag.StringVar(&o.method, "method", "", "`name` of a method to use in place of nil settings")
	flag.DurationVar(&o.limit, "limit", time.Minute, "wall time after which a solve is cancelled")
	flag.BoolVar(&o.peers, "peers", true, "time the peers too")
	flag.StringVar(&o.variant, "variant", "", "`changes` to the programs, in order, separated by commas: permute, rescale, dual")
	flag.Uint64Var(&o.seed, "seed", 1, "seed of -variant")
	flag.IntVar(&o.rounds, "rounds", 3, "turns that each side takes at a row that needs under a second")
	flag.BoolVar(&o.references, "references", false, "solve nothing with Saddle: print each reference beside the peer's most accurate value")
	flag.StringVar(&o.interpreter, "python", "/usr/bin/python3", "the Python that has the peers")
	flag.StringVar(&o.profile, "cpuprofile", "", "write a profile of the Go side to this `file`")
	flag.Parse()
	if err := run(o); err != nil {
		log.Fatal(err)
	}
}

// rows returns those that the options select.
func (o options) rows() ([]row, error) {
	pattern, err := regexp.Compile(o.run)
	if err != nil {
		return nil, fmt.Errorf("-run: %w", err)
	}
	var changes []variant
	for _, name := range strings.FieldsFunc(o.variant, func(r rune) bool { return r == ',' }) {
		if variants[name] == nil {
			return nil, fmt.Errorf("-variant %s: choose among permute, rescale and dual", name)
		}
		changes = append(changes, variants[name])
	}
	var rows []row
	if data := os.Getenv("SADDLE_DATA"); data == "" {
		log.Print("SADDLE_DATA is not set: the programs and the SVM are skipped")
	} else {
		if rows, err = programRows(data, changes, o.seed); err != nil {
			return nil, err
		}
		rows = append(rows, svmRows(data)...)
	}
	rows = slices.Concat(rows, lassoRows(), denoisingRows(), transportRows(), pokerRows(), finiteRows(), bandedRows(), robustRows())
	if rows = slices.DeleteFunc(rows, func(r row) bool { return !pattern.MatchString(r.name) }); len(rows) == 0 {
		return nil, fmt.Errorf("-run %s matches no row; names are like netlib/afiro/subject and lasso/dense", o.run)
	}
	return rows, nil
}

func run(o options) error {
	if o.rounds < 1 || o.limit <= 0 || flag.NArg() > 0 {
		return errors.New("-rounds and -limit must be positive, and there are no arguments; see -h")
	}
	rows, err := o.rows()
	if err != nil {
		return err
	}
	r := race{options: o}
	if o.method != "" {
		r.settings = &minimax.Settings{}
		if r.settings.Method, err = minimax.Lookup(o.method); err != nil {
			return err
		}
	}
	if o.peers || o.references {
		dir, err := os.MkdirTemp("", "saddle-bench")
		if err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(dir) }()
		if r.python, err = peer.Start(o.interpreter, peersSource, dir, peer.KeepMemory...); err != nil {
			return err
		}
		defer r.python.Stop()
		fmt.Printf("%s.\n\n", r.python.Version)
	}
	if o.profile != "" {
		file, err := os.Create(o.profile)
		if err != nil {
			return err
		}
		defer func() { _ = file.Close() }()
		if err := pprof.StartCPUProfile(file); err != nil {
			return err
		}
		defer pprof.StopCPUProfile()
	}
	if o.references {
		return r.printReferences(rows)
	}
	return r.table(rows)
}
