package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"runtime/debug"
	"strconv"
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
	fresh, err := startPython(b.interpreter, b.dir)
	if err != nil {
		return err
	}
	defer fresh.stop()
	if err := fresh.share(randomNetwork(dannRows).arrays()); err != nil {
		return err
	}
	theirs, err := fresh.ask(request{Do: "memory"})
	if err != nil {
		return err
	}
	megabytes := func(v float64) string { return fmt.Sprintf("%.0f MB", v/1e6) }
	row("DANN peak memory, gradient and HVP", megabytes(own), "", rival{entrant{name: "PyTorch"}, 2}, megabytes(theirs.Value), theirs.Value/own)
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
	debug.FreeOSMemory()
	must(0, os.WriteFile("/proc/self/clear_refs", []byte("5"), 0))
	before := resident("VmRSS:")
	evaluate(n)
	fmt.Print(resident("VmHWM:") - before)
}

func resident(field string) float64 {
	_, rest, _ := bytes.Cut(must(os.ReadFile("/proc/self/status")), []byte(field))
	return 1024 * must(strconv.ParseFloat(string(bytes.Fields(rest)[0]), 64))
}
