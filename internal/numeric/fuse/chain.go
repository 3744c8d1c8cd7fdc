// Package fuse runs a chain of elementwise operations, with the slices, pads, lookups and
// reductions around it, in one pass over its operands.
//
// A [Chain] is straight-line code for one element, in float64 or float32. It reads and writes
// arrays through a [View] each. The elements are cut into boxes of rows and columns within which
// every view is regular, and a box is run by machine code that is written when a chain is first
// used: AVX-512, AVX2 or NEON, as package kernel has chosen. Intermediate values then stay in
// registers. On other processors, with the purego tag, and where the system refuses executable
// memory, an interpreter takes strips of a box through the kernels instead. The two agree to rounding.
//
// On one path, no result depends on what else is in its chain. Products and sums are never
// contracted, and a reduction takes its terms in an order that follows from its own view.
package fuse

import (
	"encoding/binary"
	"slices"
	"strconv"
	"unsafe"
)

// Op is an operation of a chain.
type Op uint8

// The operations. The first few move values, through the view that Step.Stream names.
const (
	Load  Op = iota
	Store    // writes its operand
	Sum      // adds its operand to what is there; elements may share a place
	Total    // is Sum for whole rows, into float64 whatever the chain's type
	Top      // is Sum with Max in place of Add

	Copy
	Neg
	Abs
	Sign
	ReLU
	Sqrt
	Exp
	Log
	Log1p
	Erf
	Tanh
	DTanh // 1 − tanh²x
	Sigmoid
	DSigmoid
	Softplus

	// These are as in package kernel.
	Add
	Sub
	Mul
	Div
	MulZ
	DivZ
	Max
	Min
	Greater
	Equal

	Where
	MulDiv
)

// Reduces reports whether op combines its operand with what is in memory.
func (op Op) Reduces() bool { return op == Sum || op == Total || op == Top }

func (op Op) operands() int {
	switch {
	case op == Load:
		return 0
	case op < Add:
		return 1
	case op < Where:
		return 2
	}
	return 3
}

// Step is one operation. Its operands are the results of earlier steps.
type Step struct {
	Op     Op
	Args   [3]int
	Stream int
}

// Chain is code for each of Size elements. A stream that is written may be the very array of one
// that is read through the same view, if no step after the Store uses the Load.
type Chain struct {
	Size   int
	Steps  []Step
	Views  []View // of each stream
	Single bool   // the arrays and the arithmetic are float32
}

// MaxFolds is the most reductions along rows that a chain may have. Each takes a register.
const MaxFolds = 4

// Layout returns the coarsest shape, of two axes or more, along which every view steps evenly. It
// returns nil if there is none with rows that each view reads in order, or not at all.
func Layout(size int, views []View) []int {
	var room [8]int
	cuts := append(room[:0], 1, size)
	for _, v := range views {
		span := 1
		for _, a := range slices.Backward(v.Axes) {
			if span *= a.N; !slices.Contains(cuts, span) {
				cuts = append(cuts, span)
			}
		}
	}
	slices.Sort(cuts)
	dims := make([]int, 0, len(cuts))
	if len(cuts) == 2 {
		dims = append(dims, 1)
	}
	for i := len(cuts) - 1; i > 0; i-- {
		if cuts[i]%cuts[i-1] != 0 {
			return nil
		}
		dims = append(dims, cuts[i]/cuts[i-1])
	}
	for _, v := range views {
		if !v.fits(dims) {
			return nil
		}
	}
	return dims
}

// Loop is a chain that is ready to run. Several goroutines may run it at once, each with a Frame.
type Loop struct {
	steps  []Step
	views  []View // with an axis for each of dims
	dims   []int
	single bool
	// The places along the last two axes where some view's padding starts or ends, and then their lengths.
	rowEnds, colEnds       []int
	padded, indexed, folds bool
	code                   *code // nil if it is interpreted
}

// Library holds loops, so that the like steps of a long computation share one. The zero value is empty.
type Library struct {
	loops   map[string]*Loop
	indices map[*int]int // numbers each Index
	key     []byte
}

// Compile returns the loop of a chain whose views have a [Layout].
func (b *Library) Compile(c Chain) *Loop {
	if b.loops == nil {
		b.loops, b.indices = map[string]*Loop{}, map[*int]int{}
	}
	b.key = strconv.AppendBool(b.key[:0], c.Single)
	note := func(numbers ...int) {
		for _, n := range numbers {
			b.key = binary.AppendVarint(b.key, int64(n))
		}
	}
	note(len(c.Steps))
	for _, s := range c.Steps {
		note(int(s.Op), s.Args[0], s.Args[1], s.Args[2], s.Stream)
	}
	for _, v := range c.Views {
		note(v.Offset, len(v.Axes))
		for _, a := range v.Axes {
			index := unsafe.SliceData(a.Index)
			if _, known := b.indices[index]; !known {
				b.indices[index] = len(b.indices)
			}
			note(a.N, a.Stride, a.Lo, a.Hi, b.indices[index])
		}
	}
	l := b.loops[string(b.key)]
	if l == nil {
		l = newLoop(c)
		b.loops[string(b.key)] = l
	}
	return l
}

func newLoop(c Chain) *Loop {
	l := &Loop{steps: c.Steps, dims: Layout(c.Size, c.Views), single: c.Single}
	last := len(l.dims) - 1
	for _, v := range c.Views {
		v, _ = v.Over(l.dims)
		l.views, l.padded, l.indexed = append(l.views, v), l.padded || v.Padded(), l.indexed || v.Axes[last-1].Index != nil
	}
	l.rowEnds, l.colEnds = l.ends(last-1), l.ends(last)
	l.folds = slices.ContainsFunc(l.steps, l.folding)
	l.code = codeOf(l)
	return l
}

func (l *Loop) ends(axis int) []int {
	ends := []int{l.dims[axis]}
	for _, v := range l.views {
		if a := v.Axes[axis]; a.padded() {
			ends = append(ends, a.Lo, a.Hi)
		}
	}
	slices.Sort(ends)
	return slices.Compact(ends)
}

// varies reports whether a stream moves along a row.
func (l *Loop) varies(stream int) bool { return l.views[stream].Axes[len(l.dims)-1].Stride != 0 }

// index returns the rows that a stream looks up, or nil if it steps through them.
func (l *Loop) index(stream int) []int { return l.views[stream].Axes[len(l.dims)-2].Index }

// folding reports whether s reduces along rows.
func (l *Loop) folding(s Step) bool { return s.Op.Reduces() && !l.varies(s.Stream) }

// elementBytes is the size of the chain's own type.
func (l *Loop) elementBytes() int {
	if l.single {
		return 4
	}
	return 8
}
