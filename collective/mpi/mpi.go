// Package mpi implements collective.Group over MPI. It needs cgo, an MPI library
// that pkg-config knows as "mpi", such as Open MPI, and the build tag mpi.
// Without the tag it still compiles, and [Run] serves a single process.
package mpi

import (
	"os"

	"github.com/saddle-go/saddle/collective"
)

// Run calls job with this process's rank in the MPI job, between MPI's start and
// its shutdown, so call it once. A process that mpirun did not start, or that
// is alone in its job, gets a nil Group.
//
// A rank that gives up while others wait for it would hang them. So if job
// fails or panics here and does not soon end on every rank, Run prints the error
// and aborts the whole job. Otherwise it returns job's error.
func Run(job func(collective.Group) error) error {
	if os.Getenv("OMPI_COMM_WORLD_SIZE")+os.Getenv("PMIX_RANK")+os.Getenv("PMI_SIZE") == "" {
		return job(nil)
	}
	return launched(job)
}
