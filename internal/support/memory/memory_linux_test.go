package memory

import (
	"math"
	"testing"

	"golang.org/x/sys/unix"
)

func TestAddressSpaceIsALimit(t *testing.T) {
	var was unix.Rlimit
	if err := unix.Getrlimit(unix.RLIMIT_AS, &was); err != nil {
		t.Fatal(err)
	}
	const space = 1 << 46 // far more than the test needs, even with the race detector
	if unix.Setrlimit(unix.RLIMIT_AS, &unix.Rlimit{Cur: min(space, was.Cur), Max: was.Max}) != nil {
		t.Skip("the limit cannot be set")
	}
	got := addressable()
	if err := unix.Setrlimit(unix.RLIMIT_AS, &was); err != nil || !(got < space) || math.IsNaN(got) {
		t.Errorf("under a limit of %g bytes, %g are said to be left: %v", float64(space), got, err)
	}
}
