//go:build mpi

package mpi

/*
#cgo pkg-config: mpi
#include <mpi.h>

// Ranks meet on a communicator of their own when they end, so that the meeting
// cannot be mistaken for a reduction that another rank is waiting in.
static MPI_Comm exit_comm;
static MPI_Request exit_request;

static int start(int *rank, int *size) {
	int provided, code = MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &provided);
	if (code != MPI_SUCCESS) return code;
	MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
	MPI_Comm_rank(MPI_COMM_WORLD, rank);
	MPI_Comm_size(MPI_COMM_WORLD, size);
	return MPI_Comm_dup(MPI_COMM_WORLD, &exit_comm);
}

static int all_reduce(double *x, int n, int largest) {
	return MPI_Allreduce(MPI_IN_PLACE, x, n, MPI_DOUBLE, largest ? MPI_MAX : MPI_SUM, MPI_COMM_WORLD);
}

static void arrive(void) { MPI_Ibarrier(exit_comm, &exit_request); }

static int all_arrived(void) {
	int done = 0;
	MPI_Test(&exit_request, &done, MPI_STATUS_IGNORE);
	return done;
}

static void abort_job(void) { MPI_Abort(MPI_COMM_WORLD, 1); }
*/
import "C"

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"sync/atomic"
	"time"

	"github.com/saddle-go/saddle/collective"
)

type world struct{ rank, size int }

func (w world) Rank() int           { return w.rank }
func (w world) Size() int           { return w.size }
func (world) Sum(x []float64) error { return allReduce(x, 0) }
func (world) Max(x []float64) error { return allReduce(x, 1) }

func allReduce(x []float64, largest C.int) error {
	const most = 1 << 27 // MPI counts in 32 bits
	for part := range slices.Chunk(x, most) {
		if code := C.all_reduce((*C.double)(&part[0]), C.int(len(part)), largest); code != C.MPI_SUCCESS {
			return failure("MPI_Allreduce", code)
		}
	}
	return nil
}

func failure(call string, code C.int) error {
	var (
		text   [C.MPI_MAX_ERROR_STRING]C.char
		length C.int
	)
	C.MPI_Error_string(code, &text[0], &length)
	return fmt.Errorf("mpi: %s failed: %s", call, C.GoStringN(&text[0], length))
}

var used atomic.Bool

// grace is how long a rank that has failed waits for the others to end too.
const grace = 3 * time.Second

func launched(job func(collective.Group) error) error {
	if used.Swap(true) {
		return errors.New("mpi: MPI cannot be started twice; call Run once, around the whole job")
	}
	runtime.LockOSThread() // the thread that starts MPI must end it
	defer runtime.UnlockOSThread()
	var rank, size C.int
	if code := C.start(&rank, &size); code != C.MPI_SUCCESS {
		return failure("MPI_Init_thread", code)
	}
	var group collective.Group
	if size > 1 {
		group = world{int(rank), int(size)}
	}
	err := guarded(job, group)
	C.arrive()
	for ended := time.Now(); C.all_arrived() == 0; time.Sleep(time.Millisecond) {
		if err != nil && time.Since(ended) > grace {
			fmt.Fprintf(os.Stderr, "mpi: rank %d failed, and ends the job: %v\n", rank, err)
			C.abort_job()
		}
	}
	C.MPI_Finalize()
	return err
}

func guarded(job func(collective.Group) error, group collective.Group) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("panic: %v\n%s", r, debug.Stack())
		}
	}()
	return job(group)
}
