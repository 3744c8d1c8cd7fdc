package engine

import (
	"cmp"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/compile/lift"
)

// Kinked reports whether the objective has an op at which its gradient may jump, while
// vars are within their ranges.
func (s Source) Kinked(vars ...lift.Variable) bool {
	return slices.ContainsFunc(s.Outs, func(f *ir.Node) bool {
		_, found := lift.Kinks(f, vars...)
		return found
	})
}

// Smoothed is an objective with its kinks rounded off.
type Smoothed struct {
	*Func
	width *ir.Node
}

// NewSmoothed compiles s with |t| replaced by √(t² + width²), and the other
// kinks likewise. Each replacement keeps its op's convexity and monotonicity.
func NewSmoothed(s Source) (*Smoothed, error) {
	s = s.copied()
	f := lift.Respelled(s.Outs[0])
	width := blankInput(f, nil, false)
	fn, err := Compile(Source{Outs: rounded(ir.Order(f), width, f), Vars: s.Vars})
	return &Smoothed{fn, width}, err
}

// rounded returns outs with the kinks among the nodes of order rounded off.
func rounded(order []*ir.Node, width *ir.Node, outs ...*ir.Node) []*ir.Node {
	marked, _ := lift.KinksOfAll(outs)
	var to ir.Table[*ir.Node]
	moved := func(nodes []*ir.Node) []*ir.Node {
		nodes = slices.Clone(nodes)
		for k, n := range nodes {
			nodes[k] = cmp.Or(to.Get(n), n)
		}
		return nodes
	}
	for _, n := range order {
		switch b, args := n.Builder(), moved(n.Args); {
		case n.Op.Leaf():
		case n.Op == ir.Scan:
			loop, body := n.Open(args, nil)
			roots := rounded(body, width, slices.Concat(loop.Next, loop.Output)...)
			loop.Next, loop.Output = roots[:len(loop.Next)], roots[len(loop.Next):]
			to.Set(n, loop.Seal())
		case marked.Get(n) && (n.Op == ir.Sqrt || n.Op == ir.Pow):
			args[0] = b.Map(ir.Add, args[0], b.Map(ir.Mul, width, width))
			to.Set(n, b.Like(n, args...))
		case marked.Get(n) && n.Op.Kinked(): // a Where in a loop has not been respelled, and stays
			to.Set(n, n.Op.Kink.Round(ir.Rule{Builder: b, Out: n}, args, width))
		default:
			to.Set(n, b.Like(n, args...))
		}
	}
	return moved(outs)
}

// SetWidth sets the distance over which the kinks are rounded.
func (s *Smoothed) SetWidth(width float64) {
	if input := s.inputs[s.width]; input != nil { // respelling may have shown that no kink is left
		s.machine.Set(input, []float64{width})
	}
}
