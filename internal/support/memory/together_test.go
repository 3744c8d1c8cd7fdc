package memory

import (
	"runtime"
	"strings"
	"testing"
)

func TestAllocationsAreJudgedTogether(t *testing.T) {
	const size = 16 << 20
	runtime.GC()
	was, process := bounds, (inUse()+1.5*size)/full
	defer func() { bounds = was }()
	bounds = func() (float64, float64) { return assumed, process }

	held := make([]byte, size)
	if err := Check(size); err == nil || !strings.Contains(err.Error(), "in use") {
		t.Errorf("beside as much again: %v", err)
	}
	if err := CheckAlone(size); err != nil {
		t.Error(err)
	}
	runtime.KeepAlive(held)
	if err := Check(size); err != nil {
		t.Errorf("beside garbage: %v", err)
	}
}
