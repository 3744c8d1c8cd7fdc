package lift

import (
	"cmp"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/exec"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/compile/passes"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// This file multiplies out polynomials of degree 2. Their unknowns are the elements of
// atoms: the nodes that are not expanded. Unknown 0 is the number 1.

// monomial is c times the unknowns i ≥ j.
type monomial struct {
	i, j int32
	c    float64
}

// weight is a coefficient of what is numbered at.
type weight struct {
	at int32
	c  float64
}

// depth says how far the factors of a product are expanded. The least that shows a form
// semidefinite keeps the most sparsity and loses the fewest digits.
type depth int

const (
	toShared depth = iota // to the first node that two factors share
	toSums                // to the first sum or difference
	toLeaves
)

// termCost is the work of making and sorting one monomial, in multiply-adds.
const termCost = 32

// algebra reads linear maps and products off a graph.
type algebra struct {
	varies *ir.Table[bool]
	read   []*ir.Node // the inputs whose data went into a coefficient
	work   float64    // that is left. Once it is negative, every result is void
}

func (a *algebra) spend(work float64) bool {
	a.work -= work
	return a.work >= 0
}

// linear reports whether n is affine in its varying operands, with known coefficients.
func (a *algebra) linear(n *ir.Node) bool {
	switch n.Op {
	case ir.Add, ir.Sub, ir.Neg, ir.Concat:
		return true
	case ir.Mul, ir.MatMul, ir.StackedMatMul:
		return !a.varies.Get(n.Args[0]) || !a.varies.Get(n.Args[1])
	case ir.Div:
		return !a.varies.Get(n.Args[1])
	case ir.Pow:
		return n.Args[1].Is(1)
	}
	return len(n.Args) == 1 && n.Op.Linear.Matrix != nil && n.Op.Linear.In(n, []bool{true}) && n.Op.Linear.Matrix(n, 0, nil).Each != nil
}

// factors returns the two varying nodes of which n is a product, or nil.
func (a *algebra) factors(n *ir.Node) (left, right *ir.Node) {
	if u := squared(n); u != nil {
		return u, u
	}
	if (n.Op == ir.Mul || n.Op == ir.MatMul || n.Op == ir.StackedMatMul) && !a.linear(n) {
		return n.Args[0], n.Args[1]
	}
	return nil, nil
}

// terms lists the operands that a linear node adds up, which excludes its coefficients.
func (a *algebra) terms(n *ir.Node) (which []int) {
	for k, x := range n.Args {
		if a.varies.Get(x) || n.Op == ir.Add || n.Op == ir.Sub || n.Op == ir.Concat {
			which = append(which, k)
		}
	}
	return which
}

// constant returns the elements of a node that does not vary. If sparse is set, and the
// node is held so, it returns its non-zeros with their pattern.
func (a *algebra) constant(n *ir.Node, sparse bool) ([]float64, *kernel.CSR) {
	if n.Op != ir.Const {
		for _, m := range ir.Walk([]*ir.Node{n}, func(m *ir.Node) bool { return m.Op == ir.Count }) {
			if m.Role() != 0 || m.Op == ir.Custom { // it changes within a run, or is not ours to call
				a.work = -1
				return nil, nil
			}
			if m.Op == ir.Input && !slices.Contains(a.read, m) {
				a.read = append(a.read, m)
			}
		}
		n = passes.New().Run(ir.NewWorkspace().Import(n))[0]
	}
	switch {
	case sparse && n.Data != nil && n.Data.Sparse != nil:
		return n.Data.Sparse.Val, n.Data.Sparse
	case sparse && n.Op == ir.Transpose && n.Args[0].Data != nil && n.Args[0].Data.Sparse != nil:
		flipped := n.Args[0].Data.Sparse.T()
		return flipped.Val, &flipped
	case n.Op.Leaf() && n.Data.Sparse == nil:
		return n.Data.Dense, nil
	}
	for _, m := range ir.Order(n) {
		if !m.Op.Leaf() {
			a.spend(m.Op.Cost(m))
		}
	}
	if !a.spend(termCost * n.Shape.Elements()) {
		return nil, nil
	}
	programs, err := exec.New([]*ir.Node{n}, 0).Compile([]*ir.Node{n})
	if err != nil {
		a.work = -1
		return nil, nil
	}
	programs[0].Run()
	return programs[0].Output(0), nil
}

// pairs visits each product that goes into an element of n: of element col of operand k, and
// element at of the other.
func (a *algebra) pairs(n *ir.Node, k int, other *kernel.CSR, visit ir.Visitor) {
	if !n.Op.Elementwise() {
		if m := n.Op.Linear.Matrix(n, k, other); a.spend(termCost * m.Count) {
			m.Each(visit)
		}
		return
	}
	if !a.spend(termCost * n.Shape.Elements()) {
		return
	}
	at := make([]int, n.Size())
	n.Args[len(n.Args)-1-k].Shape.BroadcastMatrix(n.Shape).Each(func(row, col, _ int) { at[row] = col })
	n.Args[k].Shape.BroadcastMatrix(n.Shape).Each(func(row, col, _ int) { visit(row, col, at[row]) })
}

// entries visits the matrix of a linear node in operand k.
func (a *algebra) entries(n *ir.Node, k int, visit func(row, col int, c float64)) {
	var values []float64
	var pattern *kernel.CSR
	if n.Op == ir.Mul || n.Op == ir.Div || n.Op == ir.MatMul || n.Op == ir.StackedMatMul {
		values, pattern = a.constant(n.Args[1-k], n.Op == ir.MatMul)
	}
	a.pairs(n, k, pattern, func(row, col, at int) {
		switch {
		case n.Op == ir.Neg || n.Op == ir.Sub && k == 1:
			visit(row, col, -1)
		case values == nil:
			visit(row, col, 1)
		case n.Op == ir.Div:
			visit(row, col, 1/values[at])
		case values[at] != 0:
			visit(row, col, values[at])
		}
	})
}

// sums returns the nodes that n adds up, with the linear nodes between, operands first. It
// does not look into a node that is whole.
func (a *algebra) sums(n *ir.Node, whole func(*ir.Node) bool) []*ir.Node {
	reached := map[*ir.Node]bool{n: true}
	// Walk asks about a node only after its user, and asks again if another user follows.
	return ir.Walk([]*ir.Node{n}, func(m *ir.Node) bool {
		if reached[m] && a.varies.Get(m) && !whole(m) && a.linear(m) {
			for _, k := range a.terms(m) {
				reached[m.Args[k]] = true
			}
		}
		return !reached[m]
	})
}

// expansion is each element of a node as a polynomial.
type expansion struct {
	*algebra
	depth    depth
	shared   map[*ir.Node]bool
	atoms    []*ir.Node
	first    []int32 // the first unknown of each atom, and then their number
	affine   map[*ir.Node][][]weight
	elements [][]monomial
}

// expand multiplies out n, except for the nodes that are whole. It offers accept one expansion
// after another, each deeper than the last, and returns the one accepted, or nil.
func (a *algebra) expand(n *ir.Node, whole func(*ir.Node) bool, accept func(*expansion) bool) *expansion {
	order, shared := a.sums(n, whole), map[*ir.Node]bool{}
	for _, m := range order {
		if left, right := a.factors(m); left != nil && !whole(m) {
			shared[a.meet(left, right)] = true
		}
	}
	var last []*ir.Node
	for d := toShared; d <= toLeaves && a.spend(termCost*n.Shape.Elements()); d++ {
		e := &expansion{algebra: a, depth: d, shared: shared, first: []int32{1}, affine: map[*ir.Node][][]weight{}}
		if e.distribute(order, whole); a.work >= 0 && !slices.Equal(e.atoms, last) && accept(e) {
			return e
		}
		if last = e.atoms; !slices.ContainsFunc(last, a.linear) {
			break
		}
	}
	return nil
}

// meet returns the first node of which both factors are linear maps, or nil.
func (a *algebra) meet(left, right *ir.Node) *ir.Node {
	chain := func(n *ir.Node) []*ir.Node {
		nodes := []*ir.Node{n}
		for a.linear(n) && len(a.terms(n)) == 1 {
			n = n.Args[a.terms(n)[0]]
			nodes = append(nodes, n)
		}
		return nodes
	}
	other := chain(right)
	for _, n := range chain(left) {
		if slices.Contains(other, n) {
			return n
		}
	}
	return nil
}

// distribute passes each element's weight down a sum, and multiplies out what it reaches.
func (e *expansion) distribute(order []*ir.Node, whole func(*ir.Node) bool) {
	top := order[len(order)-1]
	e.elements = make([][]monomial, top.Size())
	weights := map[*ir.Node][][]weight{top: make([][]weight, top.Size())}
	for i := range top.Size() {
		weights[top][i] = []weight{{int32(i), 1}}
	}
	one := []weight{{0, 1}}
	for _, n := range slices.Backward(order) {
		if e.work < 0 {
			return
		}
		own := merged(weights[n])
		switch left, right := e.factors(n); {
		case !e.varies.Get(n) || whole(n) || left == nil && !e.linear(n):
			for i, u := range e.rows(n, true) {
				e.multiply(own[i], u, one)
			}
		case left == nil:
			for _, k := range e.terms(n) {
				x := n.Args[k]
				if weights[x] == nil && e.spend(termCost*x.Shape.Elements()) {
					weights[x] = make([][]weight, x.Size())
				}
				to := weights[x]
				e.entries(n, k, func(row, col int, c float64) { to[col] = e.addScaled(to[col], c, own[row]) })
			}
		default:
			u, v := e.rows(left, false), e.rows(right, false)
			e.pairs(n, 0, nil, func(row, col, at int) {
				if left == right && n.Op.Elementwise() {
					at = col
				}
				e.multiply(own[row], u[col], v[at])
			})
		}
	}
}

func (e *expansion) multiply(into, u, v []weight) {
	if !e.spend(termCost * float64(len(into)) * float64(len(u)) * float64(len(v))) {
		return
	}
	for _, w := range into {
		for _, p := range u {
			for _, q := range v {
				e.elements[w.at] = append(e.elements[w.at], monomial{max(p.at, q.at), min(p.at, q.at), w.c * p.c * q.c})
			}
		}
	}
}

// rows returns each element of n as an affine function of the unknowns.
func (e *expansion) rows(n *ir.Node, whole bool) [][]weight {
	if rows, known := e.affine[n]; known || !e.spend(termCost*n.Shape.Elements()) {
		return rows
	}
	rows := make([][]weight, n.Size())
	switch sum := n.Op == ir.Add || n.Op == ir.Sub; {
	case !e.varies.Get(n):
		values, _ := e.constant(n, false)
		for i, c := range values {
			rows[i] = []weight{{0, c}}
		}
	case whole || !e.linear(n) || e.depth == toShared && e.shared[n] || e.depth == toSums && sum:
		first := e.first[len(e.atoms)]
		for i := range rows {
			rows[i] = []weight{{first + int32(i), 1}}
		}
		e.atoms, e.first = append(e.atoms, n), append(e.first, first+int32(len(rows)))
	default:
		for _, k := range e.terms(n) {
			from := e.rows(n.Args[k], false)
			e.entries(n, k, func(row, col int, c float64) { rows[row] = e.addScaled(rows[row], c, from[col]) })
		}
	}
	e.affine[n] = merged(rows)
	return rows
}

// atom returns the node of which an unknown other than 0 is an element.
func (e *expansion) atom(unknown int32) *ir.Node {
	k, _ := slices.BinarySearch(e.first, unknown+1)
	return e.atoms[k-1]
}

func (a *algebra) addScaled(dst []weight, c float64, src []weight) []weight {
	if a.spend(termCost * float64(max(len(src)-1, 0))) { // pairs has paid for one
		for _, w := range src {
			dst = append(dst, weight{w.at, c * w.c})
		}
	}
	return dst
}

// merged sorts each row in place, adds up its like terms, and drops those that are 0.
func merged(rows [][]weight) [][]weight {
	for i, row := range rows {
		slices.SortFunc(row, func(a, b weight) int { return cmp.Compare(a.at, b.at) })
		kept := row[:0]
		for _, w := range row {
			if last := len(kept) - 1; last >= 0 && kept[last].at == w.at {
				kept[last].c += w.c
			} else {
				kept = append(kept, w)
			}
		}
		rows[i] = slices.DeleteFunc(kept, func(w weight) bool { return w.c == 0 })
	}
	return rows
}
