// Package dense factors square matrices, solves linear systems with the factors, and finds the
// eigenvectors of symmetric matrices.
//
// Matrices have contiguous rows. The algorithms are recursive, so nearly all their work is done by
// the matrix product of package kernel, on several goroutines where that pays. Results do not
// depend on GOMAXPROCS, and nothing is allocated once a factorisation has seen its largest size.
// Goroutines may solve with one factorisation at the same time.
package dense

import (
	"fmt"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/internal/numeric/par"
)

const (
	leaf          = 16      // the size at which recursion stops
	workerProduct = 2 << 20 // fewest multiply-adds that repay a goroutine
)

// half returns where to split n > leaf rows or columns: near the middle, on a vector boundary.
func half(n int) int { return (n/2 + 7) &^ 7 }

func workersFor(m, n, k int) int {
	shares := int64(m) * int64(n) * int64(k) / workerProduct
	if shares < 2 {
		return 1
	}
	return int(min(shares, int64(par.Workers())))
}

func checkRows(m kernel.Mat, rows int) {
	if m.Rows != rows || (m.CS != 1 && m.Cols > 1) {
		panic(fmt.Sprintf("dense: need %d contiguous rows, have a %d×%d matrix with column stride %d",
			rows, m.Rows, m.Cols, m.CS))
	}
}

func column(b []float64) kernel.Mat { return kernel.RowMajor(len(b), 1, b) }

// triangle is one half of a square matrix, whose rows or columns are contiguous.
type triangle struct {
	kernel.Mat
	upper bool
	unit  bool // the diagonal is taken to be 1
}

// solve replaces b with t⁻¹b.
func (t triangle) solve(b kernel.Mat) {
	checkRows(b, t.Rows)
	if b.Rows == 0 || b.Cols == 0 {
		return
	}
	const stripe = 48 // fewest columns in a worker's share
	workers := min(workersFor(t.Rows, t.Rows/2, b.Cols), b.Cols/stripe)
	if workers <= 1 {
		t.solveRows(&b, 0, t.Rows)
		return
	}
	s := solveTasks.Get()
	*s = solveTask{t, b, workers}
	par.For(workers, workers, s)
	*s = solveTask{}
	solveTasks.Put(s)
}

// solveTask shares out the columns of b.
type solveTask struct {
	t      triangle
	b      kernel.Mat
	shares int
}

var solveTasks par.Pool[solveTask]

func (s *solveTask) Do(_, i int) {
	c0, c1 := (s.b.Cols*i/s.shares)&^7, (s.b.Cols*(i+1)/s.shares)&^7
	if i == s.shares-1 {
		c1 = s.b.Cols
	}
	b := s.b.Slice(0, s.b.Rows, c0, c1)
	s.t.solveRows(&b, 0, b.Rows)
}

// solveRows solves with the diagonal block of t from r0 to r1.
func (t *triangle) solveRows(b *kernel.Mat, r0, r1 int) {
	if r1-r0 <= leaf {
		t.substitute(b, r0, r1)
		return
	}
	mid := r0 + half(r1-r0)
	p0, p1, q0, q1 := r0, mid, mid, r1 // the rows to solve first, and the rest
	if t.upper {
		p0, p1, q0, q1 = q0, q1, p0, p1
	}
	t.solveRows(b, p0, p1)
	kernel.GemmSerial(b.Slice(q0, q1, 0, b.Cols), t.Slice(q0, q1, p0, p1), b.Slice(p0, p1, 0, b.Cols), -1, true)
	t.solveRows(b, q0, q1)
}

func (t *triangle) substitute(b *kernel.Mat, r0, r1 int) {
	for known := range r1 - r0 {
		i, from := r0+known, r0
		if t.upper {
			i, from = r1-1-known, r1-known
		}
		row := b.Data[i*b.RS:][:b.Cols]
		if len(row) == 1 {
			s := row[0]
			for p := from; p < from+known; p++ {
				s -= t.Data[i*t.RS+p*t.CS] * b.Data[p*b.RS]
			}
			row[0] = s
		} else if known > 0 {
			kernel.AddRows(row, -1, t.Data[i*t.RS+from*t.CS:], t.CS, b.Data[from*b.RS:], b.RS, known)
		}
		if !t.unit {
			divide(row, t.Data[i*(t.RS+t.CS)])
		}
	}
}

// divide divides x by d: through the reciprocal, unless that would lose range or save nothing.
func divide(x []float64, d float64) {
	if square := d * d; len(x) > 2 && square > 0 && square < 0x1p1000 {
		kernel.Scale(x, 1/d, x)
		return
	}
	for i := range x {
		x[i] /= d
	}
}
