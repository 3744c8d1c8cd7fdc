package dense

import "github.com/saddle-go/saddle/internal/numeric/kernel"

// Stack is matrices of one shape that start Step elements apart. Mat is the first.
type Stack struct {
	kernel.Mat
	Step int
}

// Tiny reports whether [Products] is quicker than a call of Gemm for each product of this shape.
func Tiny(rows, inner, cols int) bool {
	if rows == 1 || inner == 1 || cols == 1 {
		return rows*inner*cols <= 100
	}
	return rows*inner*cols <= 36
}

// Products fills c with the contiguous products of the matrices of a and b, pair by pair.
func Products(c []float64, a, b *Stack) {
	switch rows, inner, cols := a.Rows, a.Cols, b.Cols; {
	case rows == 2 && inner == 2 && cols == 2:
		products2(c, a, b)
	case inner == 1:
		outerProducts(c, a, b)
	case inner == 3:
		products3(c, a, b)
	case rows >= cols:
		byFours(c, *a, *b, cols, 1)
	default:
		byFours(c, Stack{b.T(), b.Step}, Stack{a.T(), a.Step}, 1, cols)
	}
}

func products2(c []float64, a, b *Stack) {
	x, y, xr, xc, yr, yc := a.Data, b.Data, a.RS, a.CS, b.RS, b.CS
	for i, j := 0, 0; len(c) >= 4; c, i, j = c[4:], i+a.Step, j+b.Step {
		x00, x01, x10, x11 := x[i], x[i+xc], x[i+xr], x[i+xr+xc]
		y00, y01, y10, y11 := y[j], y[j+yc], y[j+yr], y[j+yr+yc]
		c[0], c[1], c[2], c[3] = x00*y00+x01*y10, x00*y01+x01*y11, x10*y00+x11*y10, x10*y01+x11*y11
	}
}

// products3 is for an inner length of 3.
func products3(c []float64, a, b *Stack) {
	x, y := a.Data, b.Data
	for i, j := 0, 0; len(c) > 0; i, j = i+a.Step, j+b.Step {
		for p, end := i, len(c)-a.Rows*b.Cols; len(c) > end; p, c = p+a.RS, c[b.Cols:] {
			x0, x1, x2, q := x[p], x[p+a.CS], x[p+2*a.CS], j
			for col := range c[:b.Cols] {
				c[col] = x0*y[q] + x1*y[q+b.RS] + x2*y[q+2*b.RS]
				q += b.CS
			}
		}
	}
}

// outerProducts is for a column times a row, whose elements are contiguous.
func outerProducts(c []float64, a, b *Stack) {
	for i, j := 0, 0; len(c) > 0; i, j = i+a.Step, j+b.Step {
		row := b.Data[j:][:b.Cols]
		for _, x := range a.Data[i:][:a.Rows] {
			out := c[:len(row)]
			for col, y := range row {
				out[col] = x * y
			}
			c = c[len(row):]
		}
	}
}

// byFours takes four rows of a at a time, and writes each result with the given strides.
func byFours(c []float64, a, b Stack, rowStride, colStride int) {
	x, y, rs := a.Data, b.Data, a.RS
	for i, j := 0, 0; len(c) > 0; c, i, j = c[a.Rows*b.Cols:], i+a.Step, j+b.Step {
		for col := range b.Cols {
			row, out := 0, col*colStride
			for ; row+4 <= a.Rows; row, out = row+4, out+4*rowStride {
				var s0, s1, s2, s3 float64
				for k, p, q := a.Cols, i+row*rs, j+col*b.CS; k > 0; k, p, q = k-1, p+a.CS, q+b.RS {
					v := y[q]
					s0, s1, s2, s3 = s0+x[p]*v, s1+x[p+rs]*v, s2+x[p+2*rs]*v, s3+x[p+3*rs]*v
				}
				c[out], c[out+rowStride], c[out+2*rowStride], c[out+3*rowStride] = s0, s1, s2, s3
			}
			for ; row < a.Rows; row, out = row+1, out+rowStride {
				s := 0.0
				for k, p, q := a.Cols, i+row*rs, j+col*b.CS; k > 0; k, p, q = k-1, p+a.CS, q+b.RS {
					s += x[p] * y[q]
				}
				c[out] = s
			}
		}
	}
}
