package dense

import "github.com/saddle-go/saddle/internal/numeric/kernel"

// Stack is contiguous matrices of one shape, or their transposes, that start Step elements apart. Mat is the first.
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

// products2 is for 2×2 matrices. Each is contiguous, so a transpose exchanges two elements.
func products2(c []float64, a, b *Stack) {
	x, y, xStep, yStep := a.Data, b.Data, a.Step, b.Step
	x01, y01 := a.CS&3, b.CS&3 // the masks spare the checks of these indices
	x10, y10 := a.RS&3, b.RS&3
	for i, j, k := 0, 0, 0; k+4 <= len(c); i, j, k = i+xStep, j+yStep, k+4 {
		p, q, out := (*[4]float64)(x[i:i+4:i+4]), (*[4]float64)(y[j:j+4:j+4]), (*[4]float64)(c[k:k+4:k+4])
		p0, p1, p2, p3, q0, q1, q2, q3 := p[0], p[x01], p[x10], p[3], q[0], q[y01], q[y10], q[3]
		out[0], out[1], out[2], out[3] = p0*q0+p1*q2, p0*q1+p1*q3, p2*q0+p3*q2, p2*q1+p3*q3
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
