package memory

import (
	"fmt"
	"math"
	"os"

	"github.com/KimMachineGun/automemlimit/memlimit"
	"golang.org/x/sys/unix"
)

func installed() float64 {
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) != nil {
		return assumed
	}
	return (float64(info.Totalram) + float64(info.Totalswap)) * float64(info.Unit)
}

// arena is the unit in which the runtime takes address space for the heap.
const arena = 64 << 20

// contained returns the container's limit.
func contained() float64 {
	if bytes, err := memlimit.FromCgroup(); err == nil && bytes > 0 {
		return float64(bytes)
	}
	return math.Inf(1)
}

// addressable returns what the limit on the address space now allows the heap: what it has, and
// whole arenas of the rest. That changes, as new threads and C libraries take their part.
func addressable() float64 {
	var space unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_AS, &space) != nil || space.Cur == math.MaxUint64 {
		return math.Inf(1)
	}
	var pages float64 // that the process has reserved
	if text, err := os.ReadFile("/proc/self/statm"); err == nil {
		_, _ = fmt.Sscan(string(text), &pages)
	}
	left := max(float64(space.Cur)-pages*float64(os.Getpagesize()), 0)
	return metric("/memory/classes/total:bytes") + arena*math.Floor(left/arena)
}
