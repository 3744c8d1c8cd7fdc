// Semidefinite solves the programs in programs/sdplib of SADDLE_DATA with nil settings, beside
// CSDP, and prints a Markdown table. It fails if an answer is wrong.
//
//	SADDLE_DATA=/path/to/data go run -C bench ./semidefinite -run truss
//
// An answer is right if it is Solved, within 1e-4·max(1, |value|) of CSDP's value, and meets every
// equation to 1e-6; or if it is Infeasible or Unbounded as CSDP's is. Both sides have one thread.
// Saddle's time includes building the graph, and CSDP's starting it and reading the file. Each is the
// least of some rounds, and counts as at least 5 ms in the mean.
package main

import (
	"compress/gzip"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/cpu"
	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/bench/internal/peer"
	"github.com/saddle-go/saddle/minimax"
)

const (
	suffix    = ".dat-s.gz"
	leastTime = 0.005
)

func main() {
	log.SetFlags(0)
	pick := flag.String("run", "", "run the programs whose names match this `regexp`")
	rounds := flag.Int("rounds", 3, "turns that each side takes")
	limit := flag.Duration("limit", time.Minute, "wall time after which a solve is stopped")
	flag.Parse()
	runtime.GOMAXPROCS(1)
	if err := run(*pick, max(*rounds, 1), *limit); err != nil {
		log.Fatal(err)
	}
}

// answer is what one side found.
type answer struct {
	status                  minimax.Status
	value, violation, taken float64
	remark                  string // Saddle's steps, or CSDP's version
}

func (a answer) agrees(theirs answer) bool {
	if theirs.status != minimax.Converged {
		return a.status == theirs.status
	}
	return (a.status == minimax.Converged || a.status == minimax.GapClosed) &&
		math.Abs(a.value-theirs.value) <= 1e-4*max(1, math.Abs(theirs.value)) && a.violation <= 1e-6
}

func run(pick string, rounds int, limit time.Duration) error {
	names, err := regexp.Compile(pick)
	if err != nil {
		return err
	}
	files, _ := filepath.Glob(filepath.Join(os.Getenv("SADDLE_DATA"), "programs", "sdplib", "*"+suffix))
	fmt.Println("| program | right | status | steps | value | CSDP's value | violation | CPU | CSDP's CPU |\n|---|---|---|--:|--:|--:|--:|--:|--:|")
	var count, right int
	var logs float64
	var version string
	for _, file := range files {
		name := strings.TrimSuffix(filepath.Base(file), suffix)
		if !names.MatchString(name) {
			continue
		}
		ours, theirs, err := race(file, rounds, limit)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		fmt.Printf("| %s | %v | %v | %s | %.9g | %.8g | %.0e | %s | %s |\n", name, ours.agrees(theirs), ours.status, ours.remark,
			ours.value, theirs.value, ours.violation, peer.Duration(ours.taken), peer.Duration(theirs.taken))
		count, logs, version = count+1, logs+math.Log(max(ours.taken, leastTime)/max(theirs.taken, leastTime)), theirs.remark
		if ours.agrees(theirs) {
			right++
		}
	}
	if count == 0 {
		return errors.New("no program found; set SADDLE_DATA to a folder with programs/sdplib, and check -run")
	}
	fmt.Printf("\n%d of %d right, in %.2f times the CPU time of %s as a geometric mean\n", right, count, math.Exp(logs/float64(count)), version)
	if right < count {
		return errors.New("an answer is wrong")
	}
	return nil
}

func race(file string, rounds int, limit time.Duration) (ours, theirs answer, err error) {
	text, err := unzip(file)
	if err != nil {
		return ours, theirs, err
	}
	p, err := parse(text)
	ours.taken, theirs.taken = math.Inf(1), math.Inf(1)
	for ; rounds > 0 && err == nil; rounds-- {
		a, errOurs := solve(p, limit)
		b, errTheirs := csdp(text)
		a.taken, b.taken = min(a.taken, ours.taken), min(b.taken, theirs.taken)
		ours, theirs, err = a, b, errors.Join(errOurs, errTheirs)
	}
	return ours, theirs, err
}

func unzip(file string) (string, error) {
	zipped, err := os.ReadFile(file)
	if err != nil {
		return "", err
	}
	r, err := gzip.NewReader(strings.NewReader(string(zipped)))
	if err != nil {
		return "", err
	}
	text, err := io.ReadAll(r)
	return string(text), err
}

func cpuSeconds() float64 {
	var u syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &u) // fails only on a bad argument
	return time.Duration(u.Utime.Nano() + u.Stime.Nano()).Seconds()
}

func solve(p program, limit time.Duration) (answer, error) {
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	began := cpuSeconds()
	problem, residuals := p.state()
	res, err := minimax.Solve(ctx, problem, nil)
	taken := cpuSeconds() - began
	if res == nil {
		return answer{}, err
	}
	return answer{res.Status, res.F, floats.Norm(res.Value(residuals), math.Inf(1)), taken, strconv.Itoa(res.Iterations)}, nil
}

var csdpValue = regexp.MustCompile(`Primal objective value: (\S+)`)

func csdp(text string) (answer, error) {
	dir, err := os.MkdirTemp("", "csdp")
	if err != nil {
		return answer{}, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	command := exec.Command("csdp", "program")
	if err := os.WriteFile(filepath.Join(dir, "program"), []byte(text), 0o600); err != nil {
		return answer{}, err
	}
	command.Dir, command.Env = dir, []string{"OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1"}
	if cpu.X86.HasAVX512F { // an old OpenBLAS does not know a new processor
		command.Env = append(command.Env, "OPENBLAS_CORETYPE=SkylakeX")
	}
	out, err := command.Output()
	state := command.ProcessState
	if state == nil {
		return answer{}, fmt.Errorf("%w; install CSDP, which Debian has as coinor-csdp", err)
	}
	a := answer{value: math.NaN(), taken: (state.UserTime() + state.SystemTime()).Seconds()}
	a.remark, _, _ = strings.Cut(string(out), "\n")
	switch found := csdpValue.FindSubmatch(out); {
	case state.ExitCode() == 1:
		a.status = minimax.Infeasible
	case state.ExitCode() == 2:
		a.status = minimax.Unbounded
	case found == nil:
		return a, fmt.Errorf("CSDP gave no value: %w", err)
	default:
		a.status = minimax.Converged
		a.value, err = strconv.ParseFloat(string(found[1]), 64)
		return a, err
	}
	return a, nil
}
