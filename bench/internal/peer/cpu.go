package peer

import "syscall"

// CPUTime returns the seconds of processor time that this process has used.
func CPUTime() float64 {
	var u syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &u) // fails only on a bad argument
	return float64(u.Utime.Nano()+u.Stime.Nano()) / 1e9
}
