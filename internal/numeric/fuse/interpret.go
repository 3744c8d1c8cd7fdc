package fuse

import (
	"unsafe"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// strip is part of a box: rows from row on, and columns from col on.
type strip struct{ row, rows, col, cols int }

// interpret runs a box through the kernels, in strips that stay in the processor's cache. It works
// in float64, and for float32 rounds each result.
func (l *Loop) interpret(f *Frame, rows, cols int) {
	if need := (len(l.steps) + 1) * longRow; len(f.strips) < need {
		f.strips, f.values = make([]float64, need), make([][]float64, len(l.steps))
	}
	width := min(cols, longRow)
	for row := 0; row < rows; row += longRow / width {
		for col := 0; col < cols; col += width {
			l.strip(f, strip{row, min(longRow/width, rows-row), col, min(width, cols-col)})
		}
	}
}

func (l *Loop) strip(f *Frame, at strip) {
	size, spare := at.rows*at.cols, f.strips[len(l.steps)*longRow:]
	for i, s := range l.steps {
		dst, a := f.strips[i*longRow:][:size], f.values[s.Args[0]]
		switch {
		case s.Op == Load && l.single:
			dst = load[float32](l, f, s.Stream, at, dst)
		case s.Op == Load:
			dst = load[float64](l, f, s.Stream, at, dst)
		case s.Op <= Top && l.single && s.Op != Total:
			store[float32](l, f, s, at, a)
		case s.Op <= Top:
			store[float64](l, f, s, at, a)
		default:
			if s.Op.apply(dst, a, f.values[s.Args[1]], f.values[s.Args[2]]); l.single {
				rounded := unsafe.Slice((*float32)(unsafe.Pointer(&spare[0])), size)
				kernel.Convert(rounded, dst)
				kernel.Convert(dst, rounded)
			}
		}
		f.values[i] = dst
	}
}

// rowOf returns a stream from the start of one row of a strip on.
func rowOf[T kernel.Float](l *Loop, f *Frame, k int, at strip, row int) []T {
	s := &f.streams[k]
	row += at.row
	if index := l.index(k); index != nil {
		row = index[f.at[len(l.dims)-2]+row]
	}
	start := s.start + row*s.down
	if l.varies(k) {
		start += at.col
	}
	return unsafe.Slice((*T)(s.data), s.length)[start:]
}

// load returns a strip of a stream: in dst, unless it lies in order in the array itself.
func load[T kernel.Float](l *Loop, f *Frame, k int, at strip, dst []float64) []float64 {
	switch s := &f.streams[k]; {
	case s.gap:
		clear(dst)
		return dst
	case l.index(k) != nil:
	case l.varies(k) && s.down == at.cols, !l.varies(k) && s.down == 0:
		at.rows, at.cols = 1, len(dst)
	}
	for row := range at.rows {
		from, to := rowOf[T](l, f, k, at, row), dst[row*at.cols:][:at.cols]
		switch {
		case !l.varies(k):
			kernel.Fill(to, float64(from[0]))
		case at.rows == 1 && !l.single:
			return kernel.As[float64](from[:at.cols])
		default:
			kernel.Convert(to, from[:at.cols])
		}
	}
	return dst
}

func store[T kernel.Float](l *Loop, f *Frame, s Step, at strip, x []float64) {
	if s.Op == Store && f.streams[s.Stream].down == at.cols {
		at.rows, at.cols = 1, len(x)
	}
	for row := range at.rows {
		from, to := x[row*at.cols:][:at.cols], rowOf[T](l, f, s.Stream, at, row)
		switch {
		case s.Op == Store:
			kernel.Convert(to[:at.cols], from)
		case s.Op == Top && l.varies(s.Stream):
			for j, v := range from {
				to[j] = max(to[j], T(v))
			}
		case s.Op == Top:
			var top [1]float64
			kernel.MaxRows(top[:], kernel.RowMajor(1, at.cols, from))
			to[0] = max(to[0], T(top[0]))
		case !l.varies(s.Stream):
			to[0] += T(kernel.Sum(from))
		case l.single:
			for j, v := range from {
				to[j] += T(v)
			}
		default:
			kernel.Axpy(kernel.As[float64](to[:at.cols]), 1, from)
		}
	}
}

var unaries = [...]func(dst, x []float64){
	Copy: func(dst, x []float64) { copy(dst, x) },
	Neg:  func(dst, x []float64) { kernel.Scale(dst, -1, x) },
	ReLU: func(dst, x []float64) { kernel.Binary(kernel.Max, dst, asRow(x), asRow(zeros[:len(x)])) },
	DTanh: func(dst, x []float64) {
		kernel.Scale(dst, 2, x)
		kernel.DSigmoid(dst, dst)
		kernel.Scale(dst, 4, dst)
	},
	Abs: kernel.Abs, Sign: kernel.Sign, Sqrt: kernel.Sqrt, Exp: kernel.Exp, Log: kernel.Log, Log1p: kernel.Log1p,
	Erf: kernel.Erf, Tanh: kernel.Tanh, Sigmoid: kernel.Sigmoid, DSigmoid: kernel.DSigmoid, Softplus: kernel.Softplus,
}

var binaries = [...]kernel.BinOp{
	Add: kernel.Add, Sub: kernel.Sub, Mul: kernel.Mul, Div: kernel.Div, MulZ: kernel.MulZ, DivZ: kernel.DivZ,
	Max: kernel.Max, Min: kernel.Min, Greater: kernel.Greater,
}

func asRow(x []float64) kernel.Mat { return kernel.RowMajor(1, len(x), x) }

func (op Op) apply(dst, a, b, c []float64) {
	switch {
	case op.operands() == 1:
		unaries[op](dst, a)
	case op == Equal:
		kernel.Equal(dst, asRow(a), asRow(b))
	case op == Where:
		kernel.Where(dst, asRow(a), asRow(b), asRow(c))
	case op == MulDiv:
		kernel.MulDiv(dst, asRow(a), asRow(b), asRow(c))
	default:
		kernel.Binary(binaries[op], dst, asRow(a), asRow(b))
	}
}
