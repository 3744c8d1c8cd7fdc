// Package collective is the small interface through which the processes of a
// data-parallel job combine their results. Package collective/mpi implements
// it over MPI, and [Local] implements it within one process.
package collective

import (
	"errors"
	"fmt"

	"github.com/saddle-go/saddle/internal/support/remedy"
)

// Group is one rank's view of a job. Every rank must make the same calls in
// the same order, with slices of the same length, and every rank receives
// bit-identical results. Wherever Saddle takes a Group, nil means a job of one
// rank.
type Group interface {
	// Rank is this process's index, from 0 to Size()-1.
	Rank() int
	// Size is the number of ranks.
	Size() int
	// Sum replaces each element of x by its sum over all ranks.
	Sum(x []float64) error
	// Max replaces each element of x by its maximum over all ranks.
	Max(x []float64) error
}

// Gather returns every rank's data, in rank order, on every rank. It is meant
// for short messages: each byte travels as one float64.
func Gather(g Group, data []byte) ([][]byte, error) {
	if g == nil {
		return [][]byte{data}, nil
	}
	lengths := make([]float64, g.Size())
	lengths[g.Rank()] = float64(len(data))
	if err := g.Sum(lengths); err != nil {
		return nil, err
	}
	starts := make([]int, g.Size()+1)
	for r, n := range lengths {
		starts[r+1] = starts[r] + int(n)
	}
	wire := make([]float64, starts[g.Size()])
	for i, b := range data {
		wire[starts[g.Rank()]+i] = float64(b)
	}
	if err := g.Sum(wire); err != nil {
		return nil, err
	}
	all := make([][]byte, g.Size())
	for r := range all {
		all[r] = make([]byte, starts[r+1]-starts[r])
		for i := range all[r] {
			all[r][i] = byte(wire[starts[r]+i])
		}
	}
	return all, nil
}

// Agree turns one rank's failure into everyone's. Each rank passes its own
// error or nil. If all pass nil, Agree returns nil. Otherwise a rank that
// failed gets its own error back, and the others get the message of the first
// rank that failed.
func Agree(g Group, err error) error {
	if g == nil || g.Size() == 1 {
		return err
	}
	var own []byte
	if err != nil {
		err = fmt.Errorf("rank %d: %w", g.Rank(), err)
		own = remedy.Marshal(err)
	}
	messages, sendErr := Gather(g, own)
	if err != nil || sendErr != nil {
		return errors.Join(err, sendErr)
	}
	for _, m := range messages {
		if len(m) > 0 {
			return remedy.Unmarshal(m)
		}
	}
	return nil
}
