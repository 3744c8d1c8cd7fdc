// Package peer runs the Python side of a benchmark, and measures this process.
package peer

import (
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/saddle-go/saddle/datasets"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// Arrays are data for a peer, by name.
type Arrays = map[string]datasets.Array

// Python is a running script that answers one JSON request a line.
type Python struct {
	// Dir is where it works, and through which arrays pass.
	Dir string
	// Version names its libraries.
	Version string

	cmd *exec.Cmd
	in  io.WriteCloser
	out *json.Decoder
}

// Request calls the method Do of the script's peer, with the other fields.
type Request struct {
	Do    string `json:"do"`
	Task  string `json:"task,omitempty"`
	Calls int    `json:"calls,omitempty"`
}

// Reply is what the method returned.
type Reply struct {
	Text, Kernels string
	Value         float64
}

// KeepMemory is an environment that stops glibc from handing a peer's freed
// temporaries back to the system, which would cost it page faults on every call.
var KeepMemory = []string{"MALLOC_MMAP_MAX_=0", "MALLOC_TRIM_THRESHOLD_=8000000000"}

//go:embed serve.py
var serve string

// Start runs a script that defines a class Peer, with more in its environment.
// It gives OpenBLAS its best kernels: it drops settings that pin them, and names
// the AVX-512 ones if an old release does not know the processor.
func Start(interpreter, script, dir string, more ...string) (*Python, error) {
	env := slices.DeleteFunc(os.Environ(), func(s string) bool { return strings.HasPrefix(s, "OPENBLAS_") })
	env = slices.Concat(env, preload(), more)
	for retried := false; ; retried = true {
		p := &Python{cmd: exec.Command(interpreter, "-c", script+serve), Dir: dir}
		p.cmd.Dir, p.cmd.Env, p.cmd.Stderr = dir, env, os.Stderr
		out, outErr := p.cmd.StdoutPipe()
		in, inErr := p.cmd.StdinPipe()
		if err := errors.Join(outErr, inErr, p.cmd.Start()); err != nil {
			return nil, err
		}
		p.in, p.out = in, json.NewDecoder(out)
		about, err := p.Ask(Request{Do: "about"})
		if err != nil {
			return nil, fmt.Errorf("%w; give -python an interpreter that has the peers, as docs/performance.md shows", err)
		}
		wide := slices.Contains([]string{"SkylakeX", "Cooperlake", "SapphireRapids"}, about.Kernels)
		if p.Version = about.Text; retried || wide || !strings.Contains(kernel.Path(), "512") {
			return p, nil
		}
		p.Stop()
		env = append(env, "OPENBLAS_CORETYPE=SkylakeX")
	}
}

// preload returns the environment that puts Debian's OpenBLAS in place of MKL, which on AMD's
// processors is a third slower.
func preload() []string {
	const library = "/usr/lib/x86_64-linux-gnu/libopenblas.so.0"
	processor, _ := os.ReadFile("/proc/cpuinfo") // there is none on other systems
	if _, err := os.Stat(library); err != nil || !strings.Contains(string(processor), "AuthenticAMD") {
		return nil
	}
	return []string{"LD_PRELOAD=" + library}
}

// Stop ends the script, whose errors went to standard error.
func (p *Python) Stop() { _, _ = p.in.Close(), p.cmd.Wait() }

// Ask sends a request and waits for the reply.
func (p *Python) Ask(r Request) (answer Reply, err error) {
	if err = json.NewEncoder(p.in).Encode(r); err == nil {
		err = p.out.Decode(&answer)
	}
	if err != nil {
		return answer, fmt.Errorf("the Python peer failed at %s %s: %w", r.Do, r.Task, err)
	}
	return answer, nil
}

// Share writes data to in.npz, for the script to read.
func (p *Python) Share(data Arrays) error {
	return datasets.SaveArrays(filepath.Join(p.Dir, "in.npz"), data)
}
