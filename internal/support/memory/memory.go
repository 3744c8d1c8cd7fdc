// Package memory refuses allocations that the machine cannot make. Go ends the
// process when one fails, so they have to be caught beforehand.
package memory

import (
	"fmt"
	"math"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
)

// assumed is the limit where the system does not tell its memory.
const assumed = 1 << 38

// Shares of a process's limit. The rest is for the runtime, and for garbage.
const (
	// usable is what one allocation may take.
	usable = 0.75
	// Once the heap and an allocation come to crowded, the garbage is collected, and they must then
	// be within full. The gap keeps the collections apart.
	crowded, full = 0.9, 0.85
)

// trifling is a size that is not worth asking the system about.
const trifling = 1 << 20

// bounds returns the machine's memory, and the least of what a container and, at first, the
// address space leave to the heap.
var bounds = sync.OnceValues(func() (float64, float64) { return min(installed(), math.MaxInt), min(contained(), addressable()) })

// Limit returns the most bytes that CheckAlone allows. It heeds GOMEMLIMIT too.
func Limit() float64 {
	machine, process := bounds()
	return min(machine, usable*process, usable*float64(debug.SetMemoryLimit(-1)))
}

// CheckAlone returns an error if the process could not have so many bytes even with nothing else.
func CheckAlone(bytes float64) error { return within(bytes, Limit) }

// Check returns an error if so many more bytes do not fit beside those in use. GOMEMLIMIT, which a
// process may exceed, bounds only the new ones. Near the limit, Check collects the garbage.
func Check(bytes float64) error {
	if err := CheckAlone(bytes); err != nil || bytes <= trifling {
		return err
	}
	machine, process := bounds()
	if !math.IsInf(process, 1) {
		process = min(process, addressable())
	}
	if inUse()+bytes <= crowded*min(machine, process) {
		return nil
	}
	runtime.GC()
	if used, limit := inUse(), min(machine, full*process); used+bytes > limit {
		return fmt.Errorf("too large to allocate: it needs %.3g GB of memory beside the %.3g GB in use, and the limit here is %.3g GB", bytes/1e9, used/1e9, limit/1e9)
	}
	return nil
}

// inUse returns the bytes of the heap's objects, with the garbage that has not been swept.
func inUse() float64 { return metric("/memory/classes/heap/objects:bytes") }

func metric(name string) float64 {
	sample := []metrics.Sample{{Name: name}}
	metrics.Read(sample)
	return float64(sample[0].Value.Uint64())
}

// common is the least Limit among the ranks of a job.
var common = math.Inf(1)

// SetCommon records the least Limit among the ranks of a job, before the job starts.
func SetCommon(limit float64) { common = limit }

// CheckCommon is Check for a choice that all ranks must make alike. In a job it leaves out what
// is in use, which differs between them.
func CheckCommon(bytes float64) error {
	if math.IsInf(common, 1) {
		return Check(bytes)
	}
	return within(bytes, func() float64 { return min(Limit(), common) })
}

func within(bytes float64, limit func() float64) error {
	if bytes > trifling && bytes > limit() {
		return fmt.Errorf("too large to allocate: it needs %.4g GB of memory and the limit here is %.4g GB", bytes/1e9, limit()/1e9)
	}
	return nil
}
