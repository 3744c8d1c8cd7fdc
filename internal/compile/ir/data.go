package ir

import (
	"math"
	"slices"
	"sync"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// Data is the contents of a leaf: dense and row-major, or a sparse matrix.
// What is derived from it is worked out once and shared by every compiled
// function.
type Data struct {
	Dense  []float64
	Sparse *kernel.CSR
	// Zero is what Sparse does not store: 0, or −0 after a change of sign.
	Zero float64

	compress, scan, mark sync.Once
	finite               bool
	compressed, marked   *kernel.CSR
}

// A dense matrix is multiplied in compressed form if it is at least this large
// and has at most this share of non-zeros.
const (
	minCompressedSize    = 2048
	maxCompressedDensity = 0.25
)

// CSR returns the compressed form of a rows×cols matrix if it has one or is
// sparse enough to gain from one, and nil otherwise.
func (d *Data) CSR(rows, cols int) *kernel.CSR {
	if d.Sparse != nil {
		return d.Sparse
	}
	d.compress.Do(func() {
		if len(d.Dense) < minCompressedSize || cols < 8 {
			return
		}
		allowed := int(maxCompressedDensity * float64(len(d.Dense)))
		for _, v := range d.Dense {
			if v != 0 {
				if allowed--; allowed < 0 {
					return
				}
			}
		}
		c := kernel.Compress(kernel.RowMajor(rows, cols, d.Dense))
		d.compressed = &c
	})
	return d.compressed
}

// Stored returns the values held: all of them, or a sparse matrix's non-zeros.
func (d *Data) Stored() []float64 {
	if s := d.Sparse; s != nil {
		return s.Val[s.Ptr[0]:s.Ptr[s.Rows]]
	}
	return d.Dense
}

// expand writes out a, which is some rows of the sparse matrix.
func (d *Data) expand(dst []float64, a kernel.CSR) {
	if !math.Signbit(d.Zero) {
		a.Expand(kernel.RowMajor(a.Rows, a.Cols, dst))
		return
	}
	kernel.Fill(dst, d.Zero)
	for i := range a.Rows {
		for e := a.Ptr[i]; e < a.Ptr[i+1]; e++ {
			dst[i*a.Cols+int(a.Idx[e])] = a.Val[e]
		}
	}
}

// Finite reports whether no value was NaN or infinite when it was first asked.
// So it says nothing about the present contents of an Input.
func (d *Data) Finite() bool {
	d.scan.Do(func() { d.finite = kernel.Finite(d.Stored()) })
	return d.finite
}

// CSR returns the compressed form in which a leaf matrix is multiplied, or nil.
func (n *Node) CSR() *kernel.CSR {
	switch {
	case n.Op == Const && n.Rank() == 2:
		return n.Data.CSR(n.Shape[0], n.Shape[1])
	case n.Op == Input:
		return n.Data.Sparse
	}
	return nil
}

// factor is CSR for the kernels of products: it tells them if a constant stores only ones.
func (n *Node) factor() *kernel.CSR {
	a := n.CSR()
	if a == nil || n.Op != Const {
		return a
	}
	d := n.Data
	d.mark.Do(func() {
		d.marked = new(*a)
		d.marked.Ones = !slices.ContainsFunc(a.Val, func(v float64) bool { return v != 1 })
	})
	return d.marked
}
