package loops

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// This file makes one array of the values of several nodes of one form.

// stack returns a row for each node.
func (g *gatherer) stack(nodes []*ir.Node) *ir.Node {
	x, stacked := g.operand(nodes)
	if !stacked {
		return g.builder(nodes[0]).Repeat(x, len(nodes))
	}
	return x
}

// operand is stack, but returns just their value if they are known to share one.
func (g *gatherer) operand(nodes []*ir.Node) (x *ir.Node, stacked bool) {
	g.tick(len(nodes))
	first := nodes[0]
	if picks(first) && !identical(nodes) {
		return g.picked(nodes)
	}
	x, rows := g.locate(nodes)
	if rows == nil {
		return x, false
	}
	return selected(g.builder(first), x, 0, rows), true
}

func identical(nodes []*ir.Node) bool {
	return !slices.ContainsFunc(nodes, func(n *ir.Node) bool { return n != nodes[0] })
}

// locate returns a stack and the row of each node in it, or their one value and nil.
func (g *gatherer) locate(nodes []*ir.Node) (x *ir.Node, rows []int) {
	first := nodes[0]
	c := &g.classes[g.of(first)]
	differs := func(n *ir.Node) bool {
		return !slices.EqualFunc(n.Data.Dense, first.Data.Dense, func(u, v float64) bool { return math.Float64bits(u) == math.Float64bits(v) })
	}
	if c.shared || identical(nodes) || first.Op == ir.Const && !slices.ContainsFunc(nodes, differs) {
		return g.single(first), nil
	}
	rows = make([]int, len(nodes))
	if c.stack != nil {
		for i, n := range nodes {
			rows[i] = int(g.seats.Get(n).row)
		}
		return c.stack, rows
	}
	b := g.builder(first)
	if first.Op == ir.Const && first.Size() == 1 {
		data := make([]float64, len(nodes))
		for i, n := range nodes {
			data[i], rows[i] = n.Data.Dense[0], i
		}
		return b.Const(data, first.Shape.Prepend(len(nodes))), rows
	}
	var distinct []*ir.Node
	row := make(map[*ir.Node]int, len(nodes))
	for i, n := range nodes {
		if _, seen := row[n]; !seen {
			row[n], distinct = len(distinct), append(distinct, n)
		}
		rows[i] = row[n]
	}
	if first.Op == ir.Const {
		data := make([]float64, 0, len(distinct)*first.Size())
		for _, n := range distinct {
			data = append(data, n.Data.Dense...)
		}
		return b.Const(data, first.Shape.Prepend(len(distinct))), rows
	}
	if 2*len(distinct) < len(c.members) {
		return b.Pile(g.singles(distinct)), rows
	}
	c.stack = b.Pile(g.singles(c.members)) // other readers will want much the same
	return g.locate(nodes)
}

// picked is operand for nodes that pick entries of others. What lies between is never made.
func (g *gatherer) picked(nodes []*ir.Node) (x *ir.Node, stacked bool) {
	var path []*ir.Node // from the first node to its source
	sources, equal := nodes, true
	for picks(sources[0]) && !identical(sources) {
		first := sources[0]
		equal = equal && !slices.ContainsFunc(sources, func(n *ir.Node) bool { return !ir.SameOp(n, first) })
		path, sources = append(path, first), column(sources, 0)
	}
	x, rows := g.locate(sources)
	b := g.builder(nodes[0])
	if equal && rows == nil {
		return g.single(nodes[0]), false
	}
	if equal && sources[0].Size() <= maxWaste*nodes[0].Size() {
		x = selected(b, x, 0, rows)
		for _, n := range slices.Backward(path) {
			x = b.Across(n, len(nodes), []*ir.Node{x}, []bool{true})
		}
		return x, true
	}
	width, size := runLength(nodes[0], len(path)), nodes[0].Size()
	index := make([]int, 0, len(nodes)*size/width)
	for i, n := range nodes {
		g.tick(1)
		for flat := 0; flat < size; flat += width {
			at := flat
			for m, left := n, len(path); left > 0; m, left = m.Args[0], left-1 {
				at = origin(m, at)
			}
			if rows != nil {
				at += rows[i] * sources[0].Size()
			}
			index = append(index, at/width)
		}
	}
	runs := ir.Shape{x.Size() / width, width}
	if width == 1 {
		runs = runs[:1]
	}
	return b.Reshape(selected(b, b.Reshape(x, runs), 0, index), nodes[0].Shape.Prepend(len(nodes))), true
}

// maxWaste is how many times more may be stacked than is then picked from it.
const maxWaste = 8

// runLength returns a number of elements that stay together, in aligned runs, through so many
// picking ops behind n.
func runLength(n *ir.Node, depth int) int {
	width := n.Size()
	for ; depth > 0; n, depth = n.Args[0], depth-1 {
		if n.Op != ir.Reshape {
			for rest := n.Shape[n.Axis+1:].Size(); rest != 0; {
				width, rest = rest, width%rest
			}
		}
	}
	return width
}

// origin returns where in its operand a picking op finds an element.
func origin(n *ir.Node, flat int) int {
	if n.Op == ir.Reshape {
		return flat
	}
	_, along, inner := n.Shape.Split(n.Axis, n.Axis+1)
	outer, i := flat/inner/along, flat/inner%along
	if n.Op == ir.Gather {
		i = n.Index[i]
	} else {
		i += n.Lo
	}
	return (outer*n.Args[0].Shape[n.Axis]+i)*inner + flat%inner
}

// selected returns some entries of x along an axis, as a slice if they are one.
func selected(b ir.Builder, x *ir.Node, axis int, index []int) *ir.Node {
	for i, at := range index {
		if at != index[0]+i {
			return b.Apply(ir.Gather, ir.Attr{Axis: axis, Index: index}, x)
		}
	}
	if len(index) == x.Shape[axis] {
		return x
	}
	return b.Slice(x, axis, index[0], index[0]+len(index))
}
