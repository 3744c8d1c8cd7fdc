package ir

import "sync"

// CustomOp defines an op of a user's own.
type CustomOp struct {
	Name        string
	Elementwise bool
	Value       func(dst []float64, args ...[]float64)
	JVP         func(out *Node, args, tangents []*Node) *Node
	Transpose   func(cotangent *Node) *Node
	Grad        func(dst [][]float64, args ...[]float64)

	// An op without a JVP has derivatives that are ops too. Each has its base, what it
	// makes of that, and how many differences lie between it and the user's own functions.
	derivatives sync.Map
	base        *CustomOp
	from        derivation
	depth       int
}

var (
	// Custom is the op that Def defines. Its kinks, if it has any, are unknown.
	Custom = new(Op)
	_      = declare(Custom, Op{
		Name: "custom", Trend: unknown, Shape: givenShape,
		Samples: func(n *Node) *Sampling {
			if n.Def.Elementwise {
				return alignedSamples(n)
			}
			return mixedByCustomOp(n)
		},
		Value: func(dst []float64, n *Node, in [][]float64) { n.Def.Value(dst, in...) },
		Code:  func(n *Node, _ Site) Kernel { return Kernel{Run: func(c *Call) { n.Def.Value(c.Dst, c.In...) }} },
		Rows:  uncut, Cost: perElement(library),
		JVP: customJVP,
		Linear: &Linear{
			In:        func(n *Node, which []bool) bool { return n.Def.Transpose != nil && len(which) == 1 },
			Transpose: customTranspose,
			Batch:     oneDirectionAtATime,
			Matrix:    opaque,
		},
		Kink: smooth,
	})
)

func mixedByCustomOp(n *Node) *Sampling {
	return n.Args[firstPerSample(n.Args)].Sampling.as(Mixed, "an op with its own Shape function may mix samples")
}

func customJVP(r Rule, t []*Node) *Node {
	def := r.Out.Def
	if def.JVP == nil {
		return r.differenced(def, r.Out.Args, t)
	}
	d := r.Adopt(def.JVP(r.Out, r.Out.Args, r.filled(t)))
	if shape, ok := Join(d.Shape, r.Out.Shape); !ok || !shape.Equal(r.Out.Shape) {
		return r.Failf("the JVP rule of op %s returned shape %v for a result of shape %v", def.Name, d.Shape, r.Out.Shape)
	}
	return d
}

func customTranspose(r Rule, ct *Node, _ int) *Node {
	back := r.Adopt(r.Out.Def.Transpose(ct))
	if !back.Shape.Equal(r.X.Shape) {
		return r.Failf("the Transpose of op %s returned shape %v for an operand of shape %v", r.Out.Def.Name, back.Shape, r.X.Shape)
	}
	return back
}

func oneDirectionAtATime(r Rule, args []*Node, directions int) *Node {
	columns := make([]*Node, directions)
	for j := range columns {
		column := r.Like(r.Out, r.Reshape(r.Slice(args[0], r.X.Rank(), j, j+1), r.X.Shape))
		columns[j] = r.Reshape(column, column.Shape.Append(1))
	}
	return r.Concat(r.Out.Rank(), columns...)
}
