package worst

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/deriv"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/internal/lagrange"
	"github.com/saddle-go/saddle/minimax/set"
)

// mostCoefficients bounds the dense Jacobian of a constraint in a variable that its rows share.
const mostCoefficients = 1 << 24

// Affine is what is left of a constraint that Counterpart has rewritten.
type Affine struct {
	Constraint int
	// Rows is A − B as it was, and Vars the variables of ForAll that it uses.
	Rows *ir.Node
	Vars []Variable
}

// Counterpart rewrites each constraint that is affine in ForAll, so that it holds for all their
// values and uses none. The greatest c·u over a box, a ball, an ℓ1 ball or a simplex is a weighted
// 1-norm of c, its 2-norm, its largest modulus or its largest entry. p must be in a workspace.
func (p *Problem) Counterpart() (rewritten []Affine) {
	w, uncertain := supports{moduli: map[*ir.Node]*ir.Node{}, shapes: new(Shapes)}, NewRoster(p.ForAll)
	for i, c := range p.Constraints {
		vars := uncertain.Used(c.A, c.B)
		if len(vars) == 0 || !affine(c.A, vars) || !affine(c.B, vars) {
			continue
		}
		// A side without ForAll stays apart, since it may hold infinite bounds.
		b, rows := c.A.Builder(), c.A
		shape, _ := ir.Join(c.A.Shape, c.B.Shape)
		switch {
		case len(uncertain.Used(c.B)) == 0:
		case len(uncertain.Used(c.A)) == 0:
			rows, c.B = b.Map(ir.Neg, c.B), b.Map(ir.Neg, c.A)
		default:
			rows, c.B = b.Map(ir.Sub, c.A, c.B), b.Scalar(0)
		}
		if !rows.Shape.Equal(shape) {
			rows = b.Broadcast(rows, shape)
		}
		c.A = w.worst(rows, vars)
		if c.A != nil {
			rewritten = append(rewritten, Affine{i, excess(p.Constraints[i]), vars})
			p.Constraints[i] = c
		}
	}
	return rewritten
}

// Nominal returns the constraints with an ordinary point of their sets in the place of ForAll.
func (p *Problem) Nominal() []lagrange.Constraint {
	constraints, uncertain := slices.Clone(p.Constraints), NewRoster(p.ForAll)
	for i, c := range constraints {
		if vars, b := uncertain.Used(c.A, c.B), c.A.Builder(); len(vars) > 0 {
			constraints[i] = constrained(b, c, vars, constants(b, vars, newDomain(vars).generic()))
		}
	}
	return constraints
}

// affine reports whether the graph shows out to be affine in vars.
func affine(out *ir.Node, vars []Variable) bool {
	order, marked := dependents(out, vars)
	return !slices.ContainsFunc(order, func(n *ir.Node) bool {
		switch n.Op {
		case ir.Add, ir.Sub, ir.Concat, ir.Count:
			return false
		case ir.Where:
			return marked.Get(n.Args[0])
		}
		return n.Op.Flat || n.Op == ir.Stop || n.Op == ir.Custom || !n.Op.Linear.In(n, marked.Of(n.Args))
	})
}

// supports builds support functions, and shares their parts among the constraints.
type supports struct {
	moduli map[*ir.Node]*ir.Node
	shapes *Shapes
}

// worst returns the greatest value of each element of rows, or nil if there is no formula.
func (w supports) worst(rows *ir.Node, vars []Variable) *ir.Node {
	b := rows.Builder()
	vars, zeros, shapes := slices.Clone(vars), make([]*ir.Node, len(vars)), make([]geometry.Shape, len(vars))
	for i, v := range vars {
		vars[i].Node, shapes[i] = usedPart(rows, v, w.shapes.of(v))
		zeros[i] = b.Full(0, vars[i].Node.Shape)
	}
	sum := substituted(b, rows, vars, zeros)
	for i, v := range vars {
		c, owners := coefficients(rows, v)
		if c == nil {
			return nil
		}
		support := w.support(substituted(b, c, vars, zeros), owners, rows.Size(), shapes[i])
		if support == nil {
			return nil
		}
		sum = b.Map(ir.Add, sum, b.Reshape(support, rows.Shape))
	}
	return sum
}

// usedPart returns v and its shape s, or just the slice of v that rows use, if the set treats
// that apart. A constraint for each row of a matrix then does not pay for the whole.
func usedPart(rows *ir.Node, v Variable, s geometry.Shape) (*ir.Node, geometry.Shape) {
	users, _ := dependents(rows, []Variable{v})
	users = slices.DeleteFunc(users, func(n *ir.Node) bool { return !slices.Contains(n.Args, v.Node) })
	if len(users) != 1 || users[0].Op != ir.Slice || users[0].Axis != 0 {
		return v.Node, s
	}
	part := users[0]
	first := part.Lo * v.Node.Shape[1:].Size()
	switch n := part.Size(); {
	case s.Separable():
		own := set.Bounds{Lo: make([]float64, n), Hi: make([]float64, n)}
		for i := range n {
			own.Lo[i], own.Hi[i] = s.Interval(first + i)
		}
		return part, geometry.Of(own, n)
	case s.Step == 1 && first%s.Len == 0 && n%s.Len == 0:
		s.Count = n / s.Len
		return part, s
	}
	return v.Node, s
}

// coefficients returns the entries of the Jacobian of rows in v, or nil if they are too many.
// Entry k belongs to coordinate k mod v's size, and to the row owners[k], or to none if that is
// negative. If no two rows share a coordinate, one pull-back gives them all.
func coefficients(rows *ir.Node, v Variable) (c *ir.Node, owners []int) {
	b, m, n := rows.Builder(), rows.Size(), v.Node.Size()
	owners = ownersOf(rows, v)
	if owners != nil {
		return deriv.Grad(b.SumAll(rows), []*ir.Node{v.Node})[0], owners
	}
	if float64(m)*float64(n) > mostCoefficients {
		return nil, nil
	}
	owners = make([]int, m*n)
	for k := range owners {
		owners[k] = k / n
	}
	return (*ir.Handle)(ad.Jacobian((*graph.Node)(rows.Handle()), (*graph.Node)(v.Node.Handle()))).Node(), owners
}

// ownersOf returns the one row that depends on each coordinate of v, or nil if some are shared.
func ownersOf(rows *ir.Node, v Variable) []int {
	const none, shared = -1, -2
	if rows.Size() == 1 {
		return make([]int, v.Node.Size())
	}
	order, marked := dependents(rows, []Variable{v})
	var owners ir.Table[[]int]
	of := func(n *ir.Node) []int {
		if owners.Get(n) == nil {
			owners.Set(n, slices.Repeat([]int{none}, n.Size()))
		}
		return owners.Get(n)
	}
	for i := range of(rows) {
		of(rows)[i] = i
	}
	for _, n := range slices.Backward(order) {
		for k, arg := range n.Args {
			if !marked.Get(arg) || n.Op == ir.Count {
				continue
			}
			from, to, like := of(n), of(arg), n
			if n.Op.Elementwise() {
				like, k = n.Builder().Emit(ir.Broadcast, n.Shape, ir.Attr{}, arg), 0
			}
			matrix := like.Op.Linear.Matrix(like, k, nil)
			if matrix.Each == nil || matrix.Count > mostCoefficients {
				return nil
			}
			matrix.Each(func(row, col, _ int) {
				if to[col] == none {
					to[col] = from[row]
				} else if from[row] != none && from[row] != to[col] {
					to[col] = shared
				}
			})
		}
	}
	if slices.Contains(of(v.Node), shared) {
		return nil
	}
	return of(v.Node)
}

// support returns, for each of m rows, the greatest product of its coefficients with a point of
// the set. It is nil if the set has no formula.
func (w supports) support(c *ir.Node, owners []int, m int, s geometry.Shape) *ir.Node {
	b, n := c.Builder(), s.Count*s.Len
	lo, hi := s.Box()
	if s.Separable() {
		mid, half := make([]float64, len(owners)), make([]float64, len(owners))
		for k := range owners {
			mid[k], half[k] = (lo[k%n]+hi[k%n])/2, (hi[k%n]-lo[k%n])/2
		}
		terms := b.Map(ir.Mul, w.modulus(c), b.Const(half, c.Shape))
		if slices.ContainsFunc(mid, func(v float64) bool { return v != 0 }) {
			terms = b.Map(ir.Add, terms, b.Map(ir.Mul, c, b.Const(mid, c.Shape)))
		}
		return sumByRow(flat(terms), owners, m)
	}
	norm, size, ok := s.Gauge()
	if !ok {
		return nil
	}
	// Each row has a block of coefficients for each group that it meets, padded with zeros.
	var blocks [][]int
	var rows []int
	places, width := map[[2]int]int{}, 0
	for first := 0; first < len(owners); first += n {
		for g := range s.Groups(first) {
			for j := range g.Len {
				key := [2]int{owners[g.At(j)], g.First}
				if _, ok := places[key]; !ok {
					places[key], blocks, rows = len(blocks), append(blocks, nil), append(rows, key[0])
				}
				blocks[places[key]] = append(blocks[places[key]], g.At(j))
				width = max(width, min(len(blocks[places[key]])+1, g.Len))
			}
		}
	}
	var index []int
	for _, block := range blocks {
		index = append(append(index, block...), slices.Repeat([]int{len(owners)}, width-len(block))...)
	}
	if shape := (ir.Shape{len(blocks), width}); len(index) != len(owners) || !slices.IsSorted(index) {
		c = b.Reshape(b.Apply(ir.Gather, ir.Attr{Index: index}, b.Concat(0, flat(c), b.Full(0, ir.Shape{1}))), shape)
	} else if !c.Shape.Equal(shape) {
		c = b.Reshape(c, shape)
	}
	switch norm {
	case 2:
		c = w.lengths(c)
	case 1:
		c = b.Reduce(ir.ReduceMax, w.modulus(c), 1, 2)
	default:
		c = b.Reduce(ir.ReduceMax, c, 1, 2)
	}
	return sumByRow(b.With(ir.Mul, c, size), rows, m)
}

// sumByRow adds each term to its owner's among m sums.
func sumByRow(terms *ir.Node, owners []int, m int) *ir.Node {
	b, each, regular := terms.Builder(), len(owners)/m, len(owners)%m == 0
	index := make([]int, len(owners))
	for k, row := range owners {
		regular, index[k] = regular && row == k/each, max(row, 0) // a term without an owner is 0
	}
	if regular {
		return b.Reduce(ir.Sum, b.Reshape(terms, ir.Shape{m, each}), 1, 2)
	}
	return b.Emit(ir.Scatter, ir.Shape{m}, ir.Attr{Index: index}, terms)
}

// modulus is |n|, taken inside products and repetitions, where there are fewer kinks.
func (w supports) modulus(n *ir.Node) *ir.Node {
	if w.moduli[n] != nil {
		return w.moduli[n]
	}
	b := n.Builder()
	var m *ir.Node
	switch value, uniform := n.Uniform(); {
	case uniform:
		m = b.Full(math.Abs(value), n.Shape)
	case n.Op == ir.Neg:
		m = w.modulus(n.Args[0])
	case slices.Contains([]*ir.Op{ir.Mul, ir.MulZ, ir.Div, ir.DivZ, ir.Reshape, ir.Broadcast, ir.Transpose, ir.Gather, ir.Slice, ir.Pad, ir.Concat}, n.Op), outer(n):
		args := make([]*ir.Node, len(n.Args))
		for k, a := range n.Args {
			args[k] = w.modulus(a)
		}
		m = b.Like(n, args...)
	default:
		m = b.Map(ir.Abs, n)
	}
	w.moduli[n] = m
	return m
}

func outer(n *ir.Node) bool { return n.Op == ir.MatMul && n.Rank() == 2 && n.Inner() == 1 }

// lengths is the Euclidean norm of each row of a matrix. Rows that are multiples of one vector
// share its norm.
func (w supports) lengths(c *ir.Node) *ir.Node {
	b := c.Builder()
	rows := func(n *ir.Node) *ir.Node { return b.Broadcast(flat(n), c.Shape[:1]) }
	// column reports whether an operand is the same along each row.
	column := func(n *ir.Node) bool { return n.Rank() == 0 || n.Shape[n.Rank()-1] == 1 }
	matrix := func(n *ir.Node) *ir.Node { return b.Reshape(n, ir.Shape{n.Size() / c.Shape[1], c.Shape[1]}) }
	switch {
	case c.Shape[1] == 1:
		return flat(w.modulus(c))
	case c.Op == ir.Neg:
		return w.lengths(c.Args[0])
	case c.Op == ir.Broadcast && !column(c.Args[0]):
		return rows(w.lengths(matrix(c.Args[0])))
	case outer(c):
		return b.Map(ir.Mul, flat(w.modulus(c.Args[0])), w.lengths(matrix(c.Args[1])))
	case c.Op == ir.Mul || c.Op == ir.MulZ:
		for k, a := range c.Args {
			if factor, other := a.Unrepeated(), c.Args[1-k]; column(factor) && !column(other) {
				return rows(b.Map(ir.Mul, flat(w.modulus(factor)), w.lengths(matrix(other))))
			}
		}
	}
	return b.Map(ir.Sqrt, b.Reduce(ir.Sum, b.Map(ir.Mul, c, c), 1, 2))
}
