package exec

import (
	"fmt"
	"log"
	"math/bits"
	"testing"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

func builder() ir.Builder { return ir.Builder{Graph: ir.NewWorkspace(), Origin: ir.Caller("test", 0)} }

func ExampleMachine() {
	b := builder()
	x := b.Emit(ir.Var, ir.Shape{3}, ir.Attr{})
	outs := []*ir.Node{b.SumAll(b.Map(ir.Mul, x, x))}
	m := New(outs, 3)
	m.Declare(x, 1, make([]float64, 3))
	programs, err := m.Compile(outs)
	if err != nil {
		log.Fatal(err)
	}
	m.Set(x, []float64{1, 2, 3})
	programs[0].Run()
	fmt.Println(programs[0].Output(0))
	// Output: [14]
}

// Σ exp(xᵢ·xⱼ)·y passes through 10¹⁰ elements, but must hold only a block of them,
// although exp would be worth keeping while y alone changes.
func TestMemoryIsBounded(t *testing.T) {
	if bits.UintSize == 32 {
		t.Skip("an int cannot count the elements")
	}
	const n = 100_000
	b := builder()
	x, y := b.Emit(ir.Var, ir.Shape{n}, ir.Attr{}), b.Emit(ir.Var, ir.Shape{n}, ir.Attr{})
	outs := []*ir.Node{b.SumAll(b.Map(ir.Mul, b.Map(ir.Exp, b.Map(ir.Mul, b.Reshape(x, ir.Shape{n, 1}), x)), y))}
	m := New(outs, 2*n)
	m.Declare(x, 1, make([]float64, n))
	m.Declare(y, 2, make([]float64, n))
	if _, err := m.Compile(outs); err != nil {
		t.Fatal(err)
	}
	if held := len(m.arena) + m.scratch; len(m.cache) != 1 || held > 3*maxBlockElements {
		t.Errorf("%d values are kept, and %d elements held", len(m.cache), held)
	}
}

// A chain of 100 arrays needs room for two at a time.
func TestFitsCountsReuse(t *testing.T) {
	const n = 64
	b := builder()
	x := b.Emit(ir.Var, ir.Shape{n}, ir.Attr{})
	outs := []*ir.Node{x}
	for range 100 {
		outs[0] = b.Map(ir.Sin, outs[0])
	}
	m := New(outs, n)
	m.Declare(x, 1, make([]float64, n))
	for elements, want := range map[int]bool{2*n - 1: false, 2 * n: true, 200 * n: true} {
		if m.Fits(outs, elements) != want {
			t.Errorf("in %d elements: want %v", elements, want)
		}
	}
}

// A small batch is halved, unless its products share themselves out among threads.
func TestSmallBatchesAreCutEvenly(t *testing.T) {
	for _, c := range []struct{ rows, in, out, block int }{{128, 784, 512, 128}, {128, 16, 512, 64}, {128, 8, 8, 128}} {
		b := builder()
		x, w := b.Emit(ir.Var, ir.Shape{c.rows, c.in}, ir.Attr{}), b.Emit(ir.Var, ir.Shape{c.in, c.out}, ir.Attr{})
		m := New([]*ir.Node{b.SumAll(b.Map(ir.Tanh, b.MatMul(x, w, ir.Attr{})))}, w.Size())
		if got := m.tiling(c.rows); got != (tiling{c.block, c.block}) {
			t.Errorf("%+v: got %+v", c, got)
		}
	}
}

// Many ops on short vectors are much work in all, but none of them repays a second block.
func TestShortVectorsAreNotCut(t *testing.T) {
	b := builder()
	x, a := b.Emit(ir.Var, ir.Shape{8}, ir.Attr{}), b.Emit(ir.Var, ir.Shape{8, 8}, ir.Attr{})
	for range 10_000 {
		x = b.Map(ir.Sin, b.MatMul(a, x, ir.Attr{}))
	}
	if got := New([]*ir.Node{b.SumAll(x)}, 72).tiling(8); got.block != 8 {
		t.Errorf("got %+v", got)
	}
}
