//go:build unix

// Graphs times gradients, Hessian-vector products and steps of Adam on ordinary graphs of arrays
// against the faster of JAX and PyTorch, after checking that all three agree.
package main

import (
	_ "embed"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"runtime"
	"runtime/pprof"
	"slices"
	"strings"

	"github.com/saddle-go/saddle/bench/internal/peer"
)

var (
	//go:embed xla.py
	jaxGraphs string
	//go:embed pytorch.py
	torchGraphs string
	//go:embed side.py
	timer string
)

// oneCPU keeps a peer's threads on one CPU, where the system can.
const oneCPU = `import os
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
`

func main() {
	var (
		r       race
		only    = flag.String("only", "", "the graphs to run, by name, with commas between")
		python  = flag.String("python", "python3", "the interpreter that has JAX and PyTorch 2")
		profile = flag.String("cpuprofile", "", "write a profile of the Go side to this `file`")
	)
	flag.BoolVar(&r.cpu, "cpu", true, "compare CPU time on one thread, which a busy machine disturbs less than wall time on all")
	flag.IntVar(&r.rounds, "rounds", 3, "the turns that each side takes")
	flag.IntVar(&r.calls, "calls", 5, "the calls in a turn")
	flag.Parse()
	if err := run(r, *only, *python, *profile); err != nil {
		log.Fatal(err)
	}
}

func choose(only string) ([]subject, error) {
	if only == "" {
		return subjects, nil
	}
	var (
		chosen []subject
		names  []string
	)
	for _, s := range subjects {
		names = append(names, s.name)
	}
	for name := range strings.SplitSeq(only, ",") {
		i := slices.Index(names, name)
		if i < 0 {
			return nil, fmt.Errorf("there is no graph %q; choose from %s", name, strings.Join(names, ", "))
		}
		chosen = append(chosen, subjects[i])
	}
	return chosen, nil
}

func run(r race, only, python, profile string) error {
	chosen, err := choose(only)
	if err != nil {
		return err
	}
	if r.rounds < 1 || r.calls < 1 {
		return fmt.Errorf("-rounds is %d and -calls is %d; each must be at least 1", r.rounds, r.calls)
	}
	dir, err := os.MkdirTemp("", "graphs")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	env, preamble := peer.KeepMemory, ""
	if r.cpu {
		runtime.GOMAXPROCS(1)
		env, preamble = append(slices.Clip(env), "XLA_FLAGS=--xla_cpu_multi_thread_eigen=false"), oneCPU
	}
	for _, side := range []struct{ name, graphs string }{{"JAX", jaxGraphs}, {"PyTorch", torchGraphs}} {
		p, err := peer.Start(python, preamble+side.graphs+timer, dir, env...)
		if err != nil {
			return err
		}
		defer p.Stop()
		r.rivals = append(r.rivals, rival{side.name, p})
	}
	if profile != "" {
		f, err := os.Create(profile)
		if err != nil {
			return err
		}
		defer func() { _ = f.Close() }()
		if err := pprof.StartCPUProfile(f); err != nil {
			return err
		}
		defer pprof.StopCPUProfile()
	}
	return r.table(chosen)
}

func (r race) table(chosen []subject) error {
	for _, p := range r.rivals {
		fmt.Println(p.Version)
	}
	fmt.Printf("%s, GOMAXPROCS=%d\n\n", runtime.Version(), runtime.GOMAXPROCS(0))
	fmt.Println("| name | graph | gradient | JAX | PyTorch | ratio | HVP | JAX | PyTorch | ratio | Adam | JAX | PyTorch | ratio |")
	fmt.Println("|---|---|" + strings.Repeat("--:|", 4*len(tasks)))
	var logs [len(tasks)]float64
	for _, s := range chosen {
		times, err := r.measure(s)
		if err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
		fmt.Printf("| `%s` | %s |", s.name, s.about)
		for i, t := range times {
			for _, seconds := range t {
				fmt.Printf(" %.3g |", 1e3*seconds)
			}
			ratio := slices.Min(t[1:]) / t[0]
			fmt.Printf(" %.2f× |", ratio)
			logs[i] += math.Log(ratio) / float64(len(chosen))
		}
		fmt.Println()
	}
	fmt.Print("| | geometric mean |")
	for _, mean := range logs {
		fmt.Printf(" | | | %.2f× |", math.Exp(mean))
	}
	fmt.Println()
	return nil
}
