// Package kernel holds the numeric loops.
package kernel

import "math"

func Gemm(c, a, b Mat, alpha float64, add bool) { GemmSerial(c, a, b, alpha, add) }
func GemmSerial(c, a, b Mat, alpha float64, add bool) {
	for i := range c.Rows {
		for j := range c.Cols {
			s := 0.0
			for p := range a.Cols {
				s += a.Data[i*a.RS+p*a.CS] * b.Data[p*b.RS+j*b.CS]
			}
			s *= alpha
			if add {
				s += c.Data[i*c.RS+j]
			}
			c.Data[i*c.RS+j] = s
		}
	}
}

type Packed struct{ m Mat }

func (p *Packed) Pack(b Mat) {
	d := p.m.Data[:0]
	for i := range b.Rows {
		for j := range b.Cols {
			d = append(d, b.Data[i*b.RS+j*b.CS])
		}
	}
	p.m = RowMajor(b.Rows, b.Cols, d)
}
func GemmPacked(c, a Mat, b *Packed, add bool) { GemmSerial(c, a, b.m, 1, add) }
func Gemv(y []float64, a Mat, x []float64, alpha float64, add bool) {
	Gemm(RowMajor(len(y), 1, y), a, RowMajor(len(x), 1, x), alpha, add)
}
func Transpose(dst, src Mat) {
	for i := range src.Rows {
		for j := range src.Cols {
			dst.Data[j*dst.RS+i] = src.Data[i*src.RS+j]
		}
	}
}
func SpMM(c Mat, a CSR, b Mat, add bool) {
	if !add {
		c.zero()
	}
	for i := 0; i < a.Rows && c.Cols > 0; i++ {
		for p := a.Ptr[i]; p < a.Ptr[i+1]; p++ {
			Axpy(c.row(i), a.Val[p], b.row(int(a.Idx[p])))
		}
	}
}
func SpMMT(c Mat, a CSR, b Mat, add bool) {
	if !add {
		c.zero()
	}
	for i := 0; i < a.Rows && c.Cols > 0; i++ {
		for p := a.Ptr[i]; p < a.Ptr[i+1]; p++ {
			Axpy(c.row(int(a.Idx[p])), a.Val[p], b.row(i))
		}
	}
}
func SpGram(c Mat, a CSR, d []float64, add bool) {
	if !add {
		c.zero()
	}
	for i := range a.Rows {
		for p := a.Ptr[i]; p < a.Ptr[i+1]; p++ {
			for q := a.Ptr[i]; q < a.Ptr[i+1]; q++ {
				c.Data[int(a.Idx[p])*c.RS+int(a.Idx[q])] += d[i] * (a.Val[p] * a.Val[q])
			}
		}
	}
}
func apply(dst, x []float64, f func(float64) float64) {
	for i, v := range x {
		dst[i] = f(v)
	}
}
func Exp(dst, x []float64)      { apply(dst, x, math.Exp) }
func Log(dst, x []float64)      { apply(dst, x, math.Log) }
func Sigmoid(dst, x []float64)  { apply(dst, x, SigmoidOf) }
func Softplus(dst, x []float64) { apply(dst, x, SoftplusOf) }
func Tanh(dst, x []float64)     { apply(dst, x, math.Tanh) }
func DSigmoid(dst, x []float64) { apply(dst, x, DSigmoidOf) }
func Sqrt(dst, x []float64)     { apply(dst, x, math.Sqrt) }
func SigmoidOf(x float64) float64 {
	e := math.Exp(-math.Abs(x))
	if x < 0 {
		return e / (1 + e)
	}
	return 1 / (1 + e)
}
func SoftplusOf(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }
func DSigmoidOf(x float64) float64 {
	e := math.Exp(-math.Abs(x))
	return e / ((1 + e) * (1 + e))
}

type BinOp uint8

const (
	Add BinOp = iota
	Sub
	Mul
	Div
	MulZ
	DivZ
	Max
	Min
	Greater
)

func Binary(op BinOp, dst []float64, a, b Mat) {
	for i := range a.Rows {
		for j := range a.Cols {
			x, y, r := a.Data[i*a.RS+j*a.CS], b.Data[i*b.RS+j*b.CS], 0.0
			switch {
			case op == Add:
				r = x + y
			case op == Sub:
				r = x - y
			case op == Mul, op == MulZ && x != 0 && y != 0:
				r = x * y
			case op == Div, op == DivZ && x != 0:
				r = x / y
			case op == Max:
				r = max(x, y)
			case op == Min:
				r = min(x, y)
			case op == Greater && x > y:
				r = 1
			}
			dst[i*a.Cols+j] = r
		}
	}
}
func Sum(x []float64) (s float64) {
	for _, v := range x {
		s += v
	}
	return s
}
func Dot(x, y []float64) (s float64) {
	for i, v := range x {
		s += v * y[i]
	}
	return s
}
func Norm(x []float64) (s float64) {
	for _, v := range x {
		s = math.Hypot(s, v)
	}
	return s
}
func Axpy(y []float64, a float64, x []float64) {
	for i, v := range x {
		y[i] += a * v
	}
}
func Scale(dst []float64, a float64, x []float64) {
	for i, v := range x {
		dst[i] = a * v
	}
}
func Fill(dst []float64, v float64) {
	for i := range dst {
		dst[i] = v
	}
}
func Finite(x []float64) bool {
	for _, v := range x {
		if v*0 != 0 {
			return false
		}
	}
	return true
}
func SumRows(dst []float64, a Mat) {
	for i := range a.Rows {
		dst[i] = Sum(a.row(i))
	}
}
func MaxRows(dst []float64, a Mat) {
	for i := range a.Rows {
		dst[i] = math.Inf(-1)
		for _, v := range a.row(i) {
			dst[i] = max(dst[i], v)
		}
	}
}
func SumCols(dst []float64, a Mat, add bool) {
	if !add {
		clear(dst[:a.Cols])
	}
	for i := range a.Rows {
		Axpy(dst, 1, a.row(i))
	}
}
func Path() string                   { return "go" }
func PeakGFLOPS(threads int) float64 { return 0 }
