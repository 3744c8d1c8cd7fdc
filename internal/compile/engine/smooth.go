package engine

import (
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
	marked, _ := lift.Kinks(f)
	width := blankInput(f, nil, false)
	var to ir.Table[*ir.Node]
	for _, n := range ir.Order(f) {
		switch {
		case n.Op.Leaf():
			to.Set(n, n)
		case marked.Get(n) && !n.Op.Kinked(): // a root
			b, args := n.Builder(), to.Of(n.Args)
			args[0] = b.Map(ir.Add, args[0], b.Map(ir.Mul, width, width))
			to.Set(n, b.Like(n, args...))
		case marked.Get(n):
			to.Set(n, n.Op.Kink.Round(ir.Rule{Builder: n.Builder(), Out: n}, to.Of(n.Args), width))
		default:
			to.Set(n, n.Builder().Like(n, to.Of(n.Args)...))
		}
	}
	fn, err := Compile(Source{Outs: []*ir.Node{to.Get(f)}, Vars: s.Vars})
	return &Smoothed{fn, width}, err
}

// SetWidth sets the distance over which the kinks are rounded.
func (s *Smoothed) SetWidth(width float64) {
	s.machine.Set(s.inputs[s.width], []float64{width})
}
