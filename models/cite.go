package models

import (
	"errors"
	"slices"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/ir"
)

// site is the user's call of a layer or a loss. Messages cite it in place of the lines of
// this package.
type site struct{ origin *ir.Origin }

// calledAs returns the site of the exported function that calls it directly.
func calledAs(op string) site { return site{ir.Caller(op, 2)} }

func inner(n *graph.Node) *ir.Node { return (*ir.Handle)(n).Node() }

func outer(n *ir.Node) *graph.Node { return (*graph.Node)(n.Handle()) }

func failed(n *graph.Node) bool { return ir.Bad(inner(n)) }

func (s site) builder(g *graph.Graph) ir.Builder {
	if g == nil {
		g = graph.New()
	}
	return ir.Builder{Graph: (*ir.Graph)(g), Origin: s.origin}
}

// failf keeps a mistake in g, and returns a node from which only such nodes follow.
func (s site) failf(g *graph.Graph, format string, args ...any) *graph.Node {
	return (*graph.Node)(s.builder(g).Failf(format, args...).Handle())
}

// refuse returns a failed node unless the operands are sound nodes of one graph.
func (s site) refuse(operands ...*graph.Node) *graph.Node {
	var g *graph.Graph
	for _, n := range operands {
		if own := n.Graph(); own != nil && (g == nil || (*ir.Graph)(own).Workspace()) {
			g = own
		}
	}
	b := s.builder(g)
	for _, n := range operands {
		if x := b.Adopt(inner(n)); ir.Bad(x) {
			for _, other := range operands {
				if own := other.Graph(); own != nil {
					(*ir.Graph)(own).Fail(b.Graph.Err())
				}
			}
			return (*graph.Node)(x.Handle())
		}
	}
	return nil
}

// claim makes the site the origin of the nodes that were just built from the operands to
// out, for the messages of later stages. It returns out.
func (s site) claim(out *graph.Node, operands ...*graph.Node) *graph.Node {
	var visit func(n *ir.Node)
	visit = func(n *ir.Node) {
		given := slices.ContainsFunc(operands, func(o *graph.Node) bool { return inner(o) == n })
		if given || n.Origin == s.origin || len(n.Args) == 0 {
			return
		}
		n.Origin = s.origin
		for _, arg := range n.Args {
			visit(arg)
		}
	}
	visit(inner(out))
	return out
}

// leaf makes the site the origin of a new variable or constant, and returns that.
func (s site) leaf(n *graph.Node) *graph.Node {
	inner(n).Origin = s.origin
	return n
}

// rehearse builds in a graph of its own, and returns the mistake without its place.
func rehearse(build func(g *graph.Graph)) error {
	g := graph.New()
	build(g)
	return errors.Unwrap(g.Err())
}

// text prints a shape as the graph's messages do.
func text(shape []int) string { return ir.Shape(shape).String() }
