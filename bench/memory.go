package main

import (
	"fmt"
	"os"
	"os/exec"
	"strconv"

	"github.com/saddle-go/saddle/bench/internal/peer"
)

// memoryChild, in the environment, makes this program measure itself and exit.
const memoryChild = "SADDLE_BENCH_MEMORY"

// memory compares how far the peak resident set rises above the data, each side
// in a fresh process. It reads Linux's /proc.
func (b *bench) memory() error {
	child := exec.Command(must(os.Executable()))
	child.Env, child.Stderr = append(os.Environ(), memoryChild+"=1"), os.Stderr
	out, err := child.Output()
	if err != nil {
		return err
	}
	own := must(strconv.ParseFloat(string(out), 64))
	fresh, err := peer.Start(b.interpreter, peersSource, b.Dir)
	if err != nil {
		return err
	}
	defer fresh.Stop()
	if err := fresh.Share(randomNetwork(dannRows).arrays()); err != nil {
		return err
	}
	theirs, err := fresh.Ask(peer.Request{Do: "memory"})
	if err != nil {
		return err
	}
	megabytes := func(v float64) string { return fmt.Sprintf("%.0f MB", v/1e6) }
	row("DANN peak memory, gradient and HVP", megabytes(own), "", entrant{name: "PyTorch"}, megabytes(theirs.Value), theirs.Value/own)
	return nil
}

// measureOwnMemory warms up on a few rows, as the peer does, so that loading the
// program's code does not count.
func measureOwnMemory() {
	_, z := parameters()
	evaluate := func(n network) {
		fn, dst := n.compile(), make([]float64, len(z))
		fn.Grad(dst, z)
		fn.HVP(dst, z, z)
	}
	evaluate(randomNetwork(10))
	n := randomNetwork(dannRows)
	fmt.Print(must(peer.PeakRise(func() { evaluate(n) })))
}
