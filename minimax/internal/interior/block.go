package interior

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/linalg"
)

const (
	maxKeptOrder = 64    // of a block that is not eliminated
	maxTies      = 10000 // the most unknowns in the Schur complement of one that is
	fewTies      = 64    // so many, beyond one for each entry, do not keep a block from that
	pollForms    = 64    // forms between two polls

	relativeDelta    = 1e-5    // the share of a clique's diagonal that is added to it, for each unit of delta
	blockRefinements = 50      // of one solve,
	refinementRoom   = 1 << 24 // if their moves have no more entries than this

	// Costs are in the operations of a dense factorisation that take as long.
	scalarCost  = 30  // a term of a scalar sum
	productCost = 200 // setting up a product, in such terms
	blockCubes  = 150 // the rest of a block's step, for each cube of its order
)

// block is a semidefinite matrix among the unknowns. It adds ±⟨Aᵢ, G·Aⱼ·G⟩ to the condensed matrix
// for each two of its forms, where G = rootᵀ·root. If it is eliminated, the forms are its ties to
// other unknowns, and V ↦ G·V·G is the inverse of its part of D. If not, they are a basis of the
// symmetric matrices, and that map is its part of D.
type block struct {
	*geometry.Semidefinite
	lo         int // its first row
	rows       []row
	side       float64
	eliminated bool

	forms []form
	slots []int32 // in the condensed matrix, of each two forms

	up, down, root []float64
	work           [4][]float64
	rank           []int
}

// form is a sparse symmetric matrix A, for a row of the whole matrix. ⟨A, V⟩ is Σ weight·V[p, q]
// over its entries, which have p ≥ q.
type form struct {
	row     int
	entries []entry
	weights []copied // from the whole matrix
}

type entry struct {
	p, q   int32
	weight float64
}

func (f *form) dot(v []float64, n int) (sum float64) {
	for _, e := range f.entries {
		sum += e.weight * v[int(e.p)*n+int(e.q)]
	}
	return sum
}

func (f *form) addTo(v []float64, n int, scale float64) {
	for _, e := range f.entries {
		v[int(e.p)*n+int(e.q)] += scale / 2 * e.weight
		v[int(e.q)*n+int(e.p)] += scale / 2 * e.weight
	}
}

// at returns the unknown in row p and column q.
func (b *block) at(p, q int) int { return b.rows[p*b.Order+q].at }

func (b *block) room(k int) blas64.General {
	if b.work[k] == nil {
		b.work[k] = make([]float64, len(b.rows))
	}
	return linalg.RowMajor(b.Order, b.Order, b.work[k])
}

// read returns the block's part of x, in work matrix 0.
func (b *block) read(x []float64) []float64 {
	v := b.room(0).Data
	for j, row := range b.rows {
		v[j] = x[row.at]
	}
	return v
}

// symmetrise removes from forces the part that no symmetric move can feel.
func (g *game) symmetrise(force []float64) {
	for _, b := range g.blocks {
		for p := range b.Order {
			for q := range p {
				i, j := b.at(p, q), b.at(q, p)
				force[i] = force[i]/2 + force[j]/2
				force[j] = force[i]
			}
		}
	}
}

// load takes the forms' weights and the root. If the cone has no scaling, D is the matrix's diagonal.
func (b *block) load(values []float64, diagonal float64) {
	for _, f := range b.forms {
		for _, w := range f.weights {
			f.entries[w.to].weight = 0
		}
		for _, w := range f.weights {
			f.entries[w.to].weight += values[w.from]
		}
	}
	if b.root = b.up; b.eliminated {
		b.root = b.down
	}
	if b.eliminated && linalg.Dot(b.root, b.root) == 0 {
		b.root = make([]float64, len(b.rows))
		b.Shift(b.root, math.Pow(b.side*diagonal, -0.25))
	}
}

// addProducts adds the block's clique to the condensed matrix, with its diagonal times raise.
// As in SDPA, each form is paired with the sparser ones, entry by entry or through the dense G·A·G,
// whichever takes less work.
func (b *block) addProducts(values []float64, raise float64, poll func()) {
	n, g, root, sign := b.Order, b.room(1), linalg.RowMajor(b.Order, b.Order, b.root), b.side
	if linalg.MulTMat(g, root, root); b.eliminated {
		sign = -sign
	}
	slots, met := b.slots, 0
	for i := range b.forms {
		f := &b.forms[i]
		met += len(f.entries)
		before := values[slots[i]]
		if paired, whole := f.costs(n, met); whole < paired {
			product := b.product(f)
			for j := range b.forms[:i+1] {
				values[slots[j]] += sign * b.forms[j].dot(product, n)
			}
		} else {
			for _, e := range f.entries {
				x, y, weight := g.Data[int(e.p)*n:][:n], g.Data[int(e.q)*n:][:n], sign*e.weight/2
				for j := range b.forms[:i+1] {
					sum := 0.0
					for _, o := range b.forms[j].entries {
						sum += o.weight * (x[o.p]*y[o.q] + x[o.q]*y[o.p])
					}
					values[slots[j]] += weight * sum
				}
			}
		}
		values[slots[i]] = before + raise*(values[slots[i]]-before)
		if slots = slots[i+1:]; i%pollForms == pollForms-1 {
			poll()
		}
	}
}

// costs returns the work of pairing a form with so many entries, in each way.
func (f *form) costs(n, met int) (paired, whole float64) {
	own, order := float64(len(f.entries)), float64(n)
	used := min(2*own, order)
	return scalarCost * own * float64(met), 2*used*order*(used+order) + scalarCost*(productCost+own+float64(met)/2)
}

// product returns G·A·G, given G in work matrix 1. Only the rows of A that have entries take part.
func (b *block) product(f *form) []float64 {
	n, rows, used := b.Order, b.room(2), 0
	b.rank = append(b.rank[:0], make([]int, n)...) // of each row among those, from 1
	for _, e := range f.entries {
		for _, p := range [...]int32{e.p, e.q} {
			if b.rank[p] == 0 {
				copy(rows.Data[used*n:][:n], b.work[1][int(p)*n:])
				used++
				b.rank[p] = used
			}
		}
	}
	a := linalg.RowMajor(used, used, b.room(0).Data[:used*used])
	clear(a.Data)
	for _, e := range f.entries {
		p, q := b.rank[e.p]-1, b.rank[e.q]-1
		a.Data[p*used+q] += e.weight / 2
		a.Data[q*used+p] += e.weight / 2
	}
	rows, image := linalg.Block(rows, 0, used, 0, n), linalg.Block(b.room(3), 0, used, 0, n)
	linalg.MulMat(image, a, rows)
	linalg.MulTMat(b.room(0), rows, image)
	return b.work[0]
}

// cost returns the operations that the block adds to a step.
func (b *block) cost() float64 {
	flops, met := blockCubes*math.Pow(float64(b.Order), 3), 0
	for i := range b.forms {
		met += len(b.forms[i].entries)
		paired, whole := b.forms[i].costs(b.Order, met)
		flops += min(paired, whole)
	}
	return flops
}
