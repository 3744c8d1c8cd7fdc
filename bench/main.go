// Bench times Saddle and its peers in turn on the same float64 data, checks that
// their answers agree, and prints the ratios of the medians as a Markdown table.
//
//	SADDLE_DATA=/path/to/data go run -C bench .
//
// The peers are PyTorch, NumPy, SciPy and scikit-learn on OpenBLAS, and Gorgonia
// and gonum. The rows on a9a need libsvm/a9a in SADDLE_DATA, and convrun needs mnist_m.
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"runtime"
	"runtime/pprof"
	"slices"
	"strings"

	"github.com/saddle-go/saddle/bench/internal/peer"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

type bench struct {
	*peer.Python
	interpreter string
	rounds      int
	peak        float64 // GFLOP/s on all CPUs
}

var groups = []struct {
	name string
	run  func(*bench) error
}{
	{"gemm", (*bench).products}, {"dann", (*bench).denseDANN}, {"mnist", (*bench).mnistDANN},
	{"scalar", (*bench).scalar}, {"factor", (*bench).factorisations}, {"hessian", (*bench).aucHessian},
	{"solve", (*bench).solves}, {"memory", (*bench).memory}, {"libsvm", (*bench).libsvm},
	{"conv", (*bench).convStep}, {"convrun", (*bench).convRun},
}

func main() {
	log.SetFlags(0)
	var (
		b     bench
		names []string
	)
	for _, g := range groups {
		names = append(names, g.name)
	}
	only := flag.String("only", strings.Join(names, ","), "groups of rows to run")
	profile := flag.String("cpuprofile", "", "write a profile of the Go side to this `file`")
	flag.StringVar(&b.interpreter, "python", "/usr/bin/python3", "the Python that has the peers")
	flag.IntVar(&b.rounds, "rounds", 11, "turns that each entrant takes")
	flag.Parse()
	if os.Getenv(memoryChild) != "" {
		measureOwnMemory()
		return
	}
	chosen := strings.Split(*only, ",")
	if b.rounds < 1 || slices.ContainsFunc(chosen, func(s string) bool { return !slices.Contains(names, s) }) {
		log.Fatalf("-rounds must be positive, and -only takes %s", strings.Join(names, ", "))
	}
	if *profile != "" {
		file, err := os.Create(*profile)
		if err != nil || pprof.StartCPUProfile(file) != nil {
			log.Fatal("cannot profile: ", err)
		}
	}
	err := b.run(chosen)
	if pprof.StopCPUProfile(); err != nil {
		log.Fatal(err)
	}
}

func (b *bench) run(chosen []string) error {
	dir, err := os.MkdirTemp("", "saddle-bench")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	for range 9 {
		b.peak = max(b.peak, kernel.PeakGFLOPS(runtime.GOMAXPROCS(0)))
	}
	if b.Python, err = peer.Start(b.interpreter, peersSource, dir, peer.KeepMemory...); err != nil {
		return err
	}
	defer b.Stop()
	fmt.Printf("%d CPUs, %s kernels, peak %.0f GFLOP/s. %s; %s.\n\n%s\n", runtime.GOMAXPROCS(0), kernel.Path(), b.peak, runtime.Version(), b.Version, header)
	for _, g := range groups {
		if !slices.Contains(chosen, g.name) {
			continue
		}
		if err := g.run(b); errors.Is(err, errNoData) {
			log.Printf("%s: skipped in part or whole: %v", g.name, err)
		} else if err != nil {
			return err
		}
	}
	return nil
}

// must stops the benchmark on an error that its own fixed inputs rule out.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
