package dense

import (
	"cmp"
	"math"
	"slices"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

const (
	epsilon    = 0x1p-52
	negligible = 1e-100 // beside a largest entry of about 1
	maxRounds  = 100    // of an iteration that needs about three
)

// tridiagonal finds eigenvectors by Cuppen's division, in the stable form of Gu and Eisenstat.
type tridiagonal struct {
	d, e []float64  // the diagonal, which becomes the eigenvalues, and the entries beside it
	z    kernel.Mat // the eigenvectors, in rows

	order                             []int
	tie, poles, weights, mixing, rows []float64
}

// solve writes the eigenvectors to z, in the order of increasing eigenvalues.
func (t *tridiagonal) solve(z kernel.Mat) {
	n := z.Rows
	t.z, t.rows, t.poles = z, grown(t.rows, n*n), grown(t.poles, n)
	clear(z.Data)
	t.divide(0, n)
	copy(t.rows, z.Data)
	copy(t.poles, t.d)
	for i, from := range t.sorted(t.d) {
		t.d[i] = t.poles[from]
		copy(z.Data[i*n:][:n], t.rows[from*n:])
	}
}

// sorted returns the places of d's values, from the least up.
func (t *tridiagonal) sorted(d []float64) []int {
	t.order = grown(t.order, len(d))
	for i := range t.order {
		t.order[i] = i
	}
	slices.SortFunc(t.order, func(i, j int) int { return cmp.Compare(d[i], d[j]) })
	return t.order
}

// divide solves for the rows [lo, hi), which are two halves and a term rho·tie·tieᵀ that joins them.
func (t *tridiagonal) divide(lo, hi int) {
	d, z := t.d[lo:hi], t.z.Slice(lo, hi, lo, hi)
	if len(d) <= leaf {
		for i := range d {
			z.Data[i*z.RS+i] = 1
		}
		rotateAway(d, t.e[lo:hi], z)
		return
	}
	mid := len(d) / 2
	rho, sign := math.Abs(t.e[lo+mid-1]), math.Copysign(1, t.e[lo+mid-1])
	d[mid-1] -= rho
	d[mid] -= rho
	t.divide(lo, lo+mid)
	t.divide(lo+mid, hi)
	t.tie = grown(t.tie, len(d))
	for i := range d {
		t.tie[i] = z.Data[i*z.RS+mid-1] + sign*z.Data[i*z.RS+mid]
	}
	t.merge(d, z, rho, t.deflate(d, z, rho))
}

// deflate returns the eigenvectors that the joining term moves, in order. Of two whose eigenvalues are
// nearly equal, it turns one out of the term's way.
func (t *tridiagonal) deflate(d []float64, z kernel.Mat, rho float64) []int {
	order, tie := t.sorted(d), t.tie
	tol := max(4*epsilon*max(-d[order[0]], d[order[len(d)-1]], rho), negligible)
	moved := order[:0]
	for _, j := range order {
		if rho*math.Abs(tie[j]) <= tol {
			continue
		}
		if last := len(moved) - 1; last >= 0 {
			i := moved[last]
			r := math.Sqrt(tie[i]*tie[i] + tie[j]*tie[j])
			if c, s := tie[j]/r, tie[i]/r; math.Abs((d[j]-d[i])*c*s) <= tol {
				rotate(z, i, j, c, s)
				shift := (d[j] - d[i]) * s * s
				d[i], d[j], tie[j], moved = d[i]+shift, d[j]-shift, r, moved[:last]
			}
		}
		moved = append(moved, j)
	}
	return moved
}

// merge adds the joining term. The vectors are exact for a tie that is recomputed from the
// eigenvalues found, which keeps them orthogonal.
func (t *tridiagonal) merge(d []float64, z kernel.Mat, rho float64, moved []int) {
	k, n := len(moved), z.Cols
	t.weights, t.mixing = grown(t.weights, 2*k), grown(t.mixing, k*max(k, n)+k*k)
	poles, weights, exact := t.poles[:k], t.weights[:k], t.weights[k:]
	for j, i := range moved {
		poles[j], weights[j], exact[j] = d[i], rho*t.tie[i]*t.tie[i], 1
		copy(t.rows[j*n:][:n], z.Data[i*z.RS:])
	}
	for j, i := range moved {
		gaps := t.mixing[j*k:][:k]
		d[i] = secularRoot(gaps, poles, weights, j)
		for l, gap := range gaps {
			if l != j {
				gap /= poles[l] - poles[j]
			}
			exact[l] *= gap
		}
	}
	for j, i := range moved {
		exact[j] = math.Copysign(math.Sqrt(math.Abs(exact[j])), t.tie[i])
	}
	for j := range k {
		v := t.mixing[j*k:][:k]
		kernel.Binary(kernel.Div, v, kernel.RowMajor(1, k, exact), kernel.RowMajor(1, k, v))
		kernel.Scale(v, 1/kernel.Norm(v), v)
	}
	mixed := t.mixing[k*k:]
	kernel.Gemm(kernel.RowMajor(k, n, mixed), kernel.RowMajor(k, k, t.mixing), kernel.RowMajor(k, n, t.rows), 1, false)
	for j, i := range moved {
		copy(z.Data[i*z.RS:][:n], mixed[j*n:])
	}
}

// secularRoot returns the root above poles[j] of 1 + Σ weights/(poles − λ), and writes poles − λ to gaps.
// It measures from the nearer pole, so those keep their digits. Each step solves a model with the
// two nearest poles, which is Li's middle way, or else halves the bracket.
func secularRoot(gaps, poles, weights []float64, j int) float64 {
	last, origin, lo, hi := j == len(poles)-1, poles[j], 0.0, 0.0
	if last {
		hi = 2 * kernel.Sum(weights)
	} else {
		hi = poles[j+1] - origin
	}
	x := hi / 2
	side := func(from, to int) (sum, slope float64) {
		for l := from; l < to; l++ {
			gaps[l] = poles[l] - origin - x
			over := 1 / gaps[l]
			sum, slope = sum+weights[l]*over, slope+weights[l]*over*over
		}
		return sum, slope
	}
	for round := range maxRounds {
		below, belowSlope := side(0, j+1)
		above, aboveSlope := side(j+1, len(poles))
		f := 1 + below + above
		if math.Abs(f) <= 4*epsilon*(1-below+above) {
			break
		}
		switch {
		case f > 0:
			hi = x
		case round == 0 && !last:
			origin, x, lo, hi = poles[j+1], -x, -x, 0
		default:
			lo = x
		}
		p := gaps[j]
		step := p * f / (f - p*belowSlope)
		if !last {
			q := gaps[j+1]
			a, b, c := (p+q)*f-p*q*(belowSlope+aboveSlope), p*q*f, f-p*belowSlope-q*aboveSlope
			root := math.Sqrt(math.Abs(a*a - 4*b*c))
			if step = 2 * b / (a + root); a <= 0 {
				step = (a - root) / (2 * c)
			}
		}
		if math.Abs(step) <= epsilon*math.Abs(x) {
			break
		}
		if x += step; !(lo < x && x < hi) {
			x = (lo + hi) / 2
		}
	}
	return origin + x
}

// rotate turns rows i and j of z.
func rotate(z kernel.Mat, i, j int, c, s float64) {
	x, y := z.Data[i*z.RS:][:z.Cols], z.Data[j*z.RS:][:z.Cols]
	for k, v := range x {
		x[k], y[k] = c*v-s*y[k], s*v+c*y[k]
	}
}

// rotateAway is the implicit QL iteration with Wilkinson's shift. It leaves the eigenvalues in d, and
// turns the rows of z, if it has any. e is as long as d.
func rotateAway(d, e []float64, z kernel.Mat) {
	for top := range d {
		for range maxRounds {
			end := top
			for end < len(d)-1 && math.Abs(e[end]) > epsilon*(math.Abs(d[end])+math.Abs(d[end+1])+epsilon) {
				end++
			}
			if end == top {
				break
			}
			g := (d[top+1] - d[top]) / (2 * e[top])
			g = d[end] - d[top] + e[top]/(g+math.Copysign(math.Sqrt(g*g+1), g))
			c, s, p := 1.0, 1.0, 0.0
			for i := end - 1; i >= top; i-- {
				bulge, b := s*e[i], c*e[i]
				r := math.Sqrt(bulge*bulge + g*g)
				if e[i+1], c, s = r, g/r, bulge/r; r < negligible {
					c, s = 1, 0
				}
				g = d[i+1] - p
				r = (d[i]-g)*s + 2*c*b
				p = s * r
				d[i+1], g = g+p, c*r-b
				rotate(z, i, i+1, c, s)
			}
			d[top], e[top], e[end] = d[top]-p, g, 0
		}
	}
}
