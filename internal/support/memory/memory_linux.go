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

// confined returns the least of the container's limit and what the address space allows the heap.
func confined() float64 {
	least := math.Inf(1)
	if bytes, err := memlimit.FromCgroup(); err == nil && bytes > 0 {
		least = float64(bytes)
	}
	var space unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_AS, &space) == nil {
		var pages float64 // that the runtime has reserved
		if text, err := os.ReadFile("/proc/self/statm"); err == nil {
			_, _ = fmt.Sscan(string(text), &pages)
		}
		left := max(float64(space.Cur)-pages*float64(os.Getpagesize()), 0)
		// The heap may use what it holds already, and whole arenas of the rest.
		held := metric("/memory/classes/total:bytes")
		least = min(least, max(held, arena)+arena*math.Floor(left/arena))
	}
	return least
}
