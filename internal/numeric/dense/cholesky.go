package dense

import (
	"math"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/internal/numeric/par"
)

// Cholesky is the factorisation A = L·Lᵀ of a positive definite matrix.
// The zero value is ready for Factor.
type Cholesky struct {
	u kernel.Mat // Lᵀ in the upper triangle, where the columns of L are contiguous
}

// Factor overwrites the upper triangle of the symmetric matrix a with Lᵀ, spoils the rest, and
// keeps a view of a for solving. It reports false if a is not finite and positive definite;
// f must then not be used to solve.
func (f *Cholesky) Factor(a kernel.Mat) bool {
	checkRows(a, a.Cols)
	f.u = a
	return f.factor(0, a.Rows)
}

// factor computes rows [r0, r1) of Lᵀ, given that the rows above have been subtracted from them.
func (f *Cholesky) factor(r0, r1 int) bool {
	if r1-r0 <= leaf {
		return f.factorRows(r0, r1)
	}
	mid := r0 + half(r1-r0)
	if !f.factor(r0, mid) {
		return false
	}
	n := f.u.Cols
	subtractGram(f.u.Slice(mid, r1, mid, n), f.u.Slice(r0, mid, mid, n))
	return f.factor(mid, r1)
}

func (f *Cholesky) factorRows(r0, r1 int) bool {
	u := &f.u
	for i := r0; i < r1; i++ {
		// Starting a little left of the diagonal keeps the rows in step with their vectors.
		start := i &^ 7
		row, above := u.Data[i*u.RS:][:u.Cols], u.Data[r0*u.RS:]
		kernel.AddRows(row[start:], -1, above[i:], u.RS, above[start:], u.RS, i-r0)
		root := math.Sqrt(row[i])
		if root == 0 || root*0 != 0 {
			return false
		}
		clear(row[start:i])
		divide(row[start:], root)
		row[i] = root
	}
	return true
}

// gramTask subtracts uᵀ·u from the part of c on and above its diagonal, in stripes of columns.
// The stripes that cross the diagonal are narrow, so that little below it is computed.
type gramTask struct {
	c, u            kernel.Mat
	square, stripes int // the columns that the narrow stripes cover, and the number of all stripes
}

const narrowStripe, wideStripe = 24, 192

var gramTasks par.Pool[gramTask]

func subtractGram(c, u kernel.Mat) {
	narrow := (c.Rows + narrowStripe - 1) / narrowStripe
	square := min(narrow*narrowStripe, c.Cols)
	t := gramTasks.Get()
	*t = gramTask{c, u, square, narrow + (c.Cols-square+wideStripe-1)/wideStripe}
	par.For(t.stripes, workersFor(c.Rows, c.Cols-c.Rows/2, u.Rows), t)
	*t = gramTask{}
	gramTasks.Put(t)
}

func (t *gramTask) Do(_, i int) {
	i = t.stripes - 1 - i // the largest first
	c0, c1 := i*narrowStripe, (i+1)*narrowStripe
	if c0 >= t.square {
		c0 = t.square + (c0-t.square)/narrowStripe*wideStripe
		c1 = c0 + wideStripe
	}
	c1 = min(c1, t.c.Cols)
	rows, k := min(c1, t.c.Rows), t.u.Rows
	kernel.GemmSerial(t.c.Slice(0, rows, c0, c1), t.u.Slice(0, k, 0, rows).T(), t.u.Slice(0, k, c0, c1), -1, true)
}

// Solve replaces b with A⁻¹b.
func (f *Cholesky) Solve(b []float64) { f.SolveMat(column(b)) }

// SolveMat replaces b, which has contiguous rows, with A⁻¹b.
func (f *Cholesky) SolveMat(b kernel.Mat) {
	f.SolveLowerMat(b)
	triangle{Mat: f.u, upper: true}.solve(b)
}

// SolveLower replaces b with L⁻¹b.
func (f *Cholesky) SolveLower(b []float64) { f.SolveLowerMat(column(b)) }

// SolveLowerMat replaces b, which has contiguous rows, with L⁻¹b.
func (f *Cholesky) SolveLowerMat(b kernel.Mat) { triangle{Mat: f.u.T()}.solve(b) }
