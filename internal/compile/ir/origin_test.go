package ir_test

import (
	"fmt"
	"runtime"
	"testing"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

type maker struct{ op string }

//go:noinline
func (m maker) begin() *ir.Origin { return ir.Caller(m.op, 2) }

func (m maker) inlined() *ir.Origin { return m.begin() }

//go:noinline
func (m maker) called() *ir.Origin { return m.begin() }

type (
	caller interface{ called() *ir.Origin }
	outer  struct{ caller }
)

// The second round finds the calls remembered. The last two lines differ only beyond several wrappers.
func TestOriginsNameTheirOwnLines(t *testing.T) {
	check := func(o *ir.Origin) {
		t.Helper()
		_, file, line, _ := runtime.Caller(1)
		if want := fmt.Sprintf("Op at %s:%d", file, line); o.String() != want {
			t.Errorf("got %v, want %s", o, want)
		}
	}
	m := maker{"Op"}
	var wrapped caller = &m
	for range 4 {
		wrapped = &outer{wrapped}
	}
	value := wrapped.called
	for range 2 {
		check(m.inlined())
		check(m.inlined())
		check(m.called())
		check(m.called())
		check(value())
		check(value())
	}
}

func BenchmarkCaller(b *testing.B) {
	for b.Loop() {
		maker{"Op"}.called()
	}
}
