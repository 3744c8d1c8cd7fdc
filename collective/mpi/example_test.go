package mpi_test

import (
	"fmt"
	"log"

	"github.com/saddle-go/saddle/collective"
	"github.com/saddle-go/saddle/collective/mpi"
)

// The same program runs alone and under mpirun. Pass the group on to
// datasets.Options and minimax.Problem.
func ExampleRun() {
	err := mpi.Run(func(group collective.Group) error {
		names, err := collective.Gather(group, []byte("hello"))
		if group == nil || group.Rank() == 0 {
			fmt.Println("ranks:", len(names))
		}
		return err
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output: ranks: 1
}
