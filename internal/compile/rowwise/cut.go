package rowwise

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/engine"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/compile/loops"
)

// Evaluator returns the values of some nodes of one graph.
type Evaluator func(nodes ...*ir.Node) ([][]float64, error)

// Evaluate is the Evaluator of nodes that depend on no variable.
func Evaluate(nodes ...*ir.Node) ([][]float64, error) {
	source := engine.Source{Outs: nodes}
	if err := source.CheckOwn(); err != nil {
		return nil, err
	}
	p, err := engine.NewProgram(source)
	if err != nil {
		return nil, err
	}
	return p.Eval(nil)
}

// Cut returns what leads from input to output, with dropout off and loops written out. Whatever
// does not depend on the input becomes a constant, and so does a statistic over its rows.
func Cut(input, output *ir.Node, values Evaluator) (*Function, error) {
	if input.Rank() == 0 || input.Size() == 0 {
		return nil, fmt.Errorf("the input, made by %v, has shape %v; it needs a first axis, with at least one row", input.Origin, input.Shape)
	}
	x, y, err := fold(input, output, values)
	if err != nil {
		return nil, err
	}
	unrolled := loops.Unroll(ir.NewWorkspace(), []*ir.Node{x, y})
	x, y = unrolled[0], unrolled[1]
	marked, statistics, err := mark(x, y, input.PerSample(), nil)
	if err == nil && len(statistics) > 0 {
		var fixed map[*ir.Node][]float64
		if fixed, err = measure(input, x, statistics, values); err == nil {
			marked, _, err = mark(x, y, input.PerSample(), fixed)
		}
	}
	if err != nil {
		return nil, err
	}
	if err := marked.Check(); err != nil {
		return nil, err
	}
	return marked.Folded()
}

// Folded returns a function of one input with its constant parts worked out.
func (f *Function) Folded() (*Function, error) {
	x, y, err := fold(f.Inputs[0], f.Output, Evaluate)
	return &Function{[]*ir.Node{x}, y}, err
}

// fold copies what leads from input to output into a new graph, and evaluates the rest.
func fold(input, output *ir.Node, values Evaluator) (x, y *ir.Node, err error) {
	var depends ir.Table[bool]
	for _, n := range ir.Order(output) {
		depends.Set(n, n == input || n.Op != ir.Count && ir.Any(&depends, n.Args))
	}
	if !depends.Get(output) {
		return nil, nil, fmt.Errorf("the output, made by %v, does not depend on the input, made by %v", output.Origin, input.Origin)
	}
	ownRows := func(n *ir.Node) bool {
		return n.PerSample() != nil && input.PerSample() != nil && n.Sampling.Set == input.Sampling.Set
	}
	var (
		g         = new(ir.Graph)
		to        ir.Table[*ir.Node]
		constants []*ir.Node
		stray     *ir.Node
	)
	x = ir.Builder{Graph: g, Origin: input.Origin}.Emit(ir.Input, input.Shape, ir.Attr{Data: new(ir.Data)})
	x.Sampling = input.Sampling
	to.Set(input, x)
	order := ir.Walk([]*ir.Node{output}, func(n *ir.Node) bool {
		b := ir.Builder{Graph: g, Origin: n.Origin}
		switch {
		case to.Get(n) != nil:
		case n.Op == ir.Count:
			to.Set(n, b.Scalar(n.Args[0].Shape[n.Lo:n.Hi].Elements()))
		case n.Op == ir.Noise && ir.Law(n.Axis) == ir.Mask:
			to.Set(n, b.BroadcastLike(b.Scalar(1), n))
		case ownRows(n) && n.Op == ir.Const && n.Shape[0] > 1 && commonSlice(n.Data.Dense, n.Shape, 0) != nil: // as the first state of a loop is
			to.Set(n, b.BroadcastLike(b.Const(commonSlice(n.Data.Dense, n.Shape, 0), n.Shape.With(0, 1)), n))
		case ownRows(n) && (n.Op.Leaf() || n.Op == ir.Noise):
			stray = cmp.Or(stray, n)
		case depends.Get(n) || ownRows(n) || n.Op == ir.Broadcast || n.Op == ir.Scan:
			return false
		case n.Op == ir.Const && n.Data.Sparse == nil:
			to.Set(n, b.Emit(ir.Const, n.Shape, ir.Attr{Name: n.Name, Data: n.Data}))
		default:
			to.Set(n, b.Emit(ir.Const, n.Shape, ir.Attr{Name: weightName(n), Data: new(ir.Data)}))
			constants = append(constants, n)
		}
		return true
	})
	if stray != nil {
		return nil, nil, fmt.Errorf("the output also depends on %v, which has a row for each sample and is not the input; take as the input the node in which the two are joined", stray.Origin)
	}
	if len(constants) > 0 {
		data, err := values(constants...)
		if err != nil {
			return nil, nil, err
		}
		for i, n := range constants {
			to.Get(n).Data.Dense = data[i]
		}
	}
	for _, n := range order {
		if args := to.Of(n.Args); n.Op == ir.Stop || n.Op == ir.Mul && args[1].Is(1) && args[0].Shape.Equal(n.Shape) && depends.Get(n.Args[0]) {
			to.Set(n, args[0])
		} else {
			to.Set(n, ir.Builder{Graph: g, Origin: n.Origin}.Like(n, args...))
		}
	}
	return x, to.Get(output), g.Err()
}

// weightName returns the name of the weight that n only rearranges, or "".
func weightName(n *ir.Node) string {
	for n.Op == ir.Reshape || n.Op == ir.Transpose || n.Op == ir.Slice || n.Op == ir.Gather {
		n = n.Args[0]
	}
	if n.Op == ir.Input {
		return ""
	}
	return n.Name
}

// mark copies the graph from x to y onto an input whose first axis runs over samples. Nodes
// that sum over them are replaced by their fixed values, or else returned. was is where x held
// samples before, if it did.
func mark(x, y *ir.Node, was *ir.Sampling, fixed map[*ir.Node][]float64) (f *Function, statistics []*ir.Node, err error) {
	g := new(ir.Graph)
	input := Placeholder(ir.Builder{Graph: g, Origin: x.Origin}, g.NewSampleSet("rows"), x.Shape)
	marked := was != nil && was.Axis == 0 && was.Length(1) == 1
	var to ir.Table[*ir.Node]
	to.Set(x, input)
	for _, n := range ir.Walk([]*ir.Node{y}, func(n *ir.Node) bool { return n == x }) {
		b, args, attr := ir.Builder{Graph: g, Origin: n.Origin}, to.Of(n.Args), *n.Attr
		attr.Onto = nil
		if marked && n.Onto != nil && n.Onto.Set == was.Set {
			attr.Onto = within(n.Onto, input.Sampling)
		}
		var m *ir.Node
		switch {
		case n.Op == ir.Count:
			m = b.Scalar(n.Args[0].Shape[n.Lo:n.Hi].Elements())
		case n.Op.Names && args[0].PerSample() != nil && slices.Contains(n.Index, args[0].Sampling.Axis):
			m = args[len(args)-1] // a softmax over the rows is written out, in terms of its statistics
		case n.Op.Elementwise():
			m = b.Map(n.Op, args...)
		case n.Op == ir.Concat:
			m = b.Concat(n.Axis, args...)
		case n.Op == ir.StackedMatMul:
			m = b.MatMul(args[0], args[1], attr)
		default:
			m = b.Emit(n.Op, n.Shape, attr, args...)
		}
		m = shared(m)
		switch s := m.Sampling; {
		case s == nil || s.Kind == ir.PerSample:
		case s.Kind == ir.Mixed:
			return nil, nil, mixes(m)
		case fixed != nil:
			m = b.Const(fixed[n], n.Shape)
		default:
			statistics, m = append(statistics, n), b.Full(0, n.Shape)
		}
		to.Set(n, m)
	}
	return &Function{[]*ir.Node{input}, to.Get(y)}, statistics, g.Err()
}

// shared lets the constant operands of n follow the number of rows, if they are the same in each.
func shared(n *ir.Node) *ir.Node {
	for s := n.Sampling; s != nil && s.Kind == ir.Mixed && s.Why == ""; s = n.Sampling {
		x := n.Args[s.Unmarked]
		axis := s.Axis + x.Rank() - n.Rank()
		if !n.Op.Elementwise() && n.Op != ir.Concat || axis < 0 {
			break
		}
		data, err := Evaluate(x)
		if err != nil || commonSlice(data[0], x.Shape, axis) == nil {
			break
		}
		b, args := n.Builder(), slices.Clone(n.Args)
		onto := &ir.Sampling{Set: s.Set, Axis: axis, Outer: s.Outer, Inner: s.Inner}
		args[s.Unmarked] = b.Emit(ir.Broadcast, x.Shape, ir.Attr{Onto: onto}, b.Const(commonSlice(data[0], x.Shape, axis), x.Shape.With(axis, 1)))
		n = b.Like(n, args...)
	}
	return n
}

// commonSlice returns what an array holds at each index of an axis, or nil if that is not always the same.
func commonSlice(data []float64, shape ir.Shape, axis int) (common []float64) {
	_, length, inner := shape.Split(axis, axis+1)
	for block := range slices.Chunk(data, length*inner) {
		if !slices.Equal(block[inner:], block[:len(block)-inner]) {
			return nil
		}
		common = append(common, block[:inner]...)
	}
	return common
}

// measure gives x the data of input, and returns the values of statistics of it.
func measure(input, x *ir.Node, statistics []*ir.Node, values Evaluator) (map[*ir.Node][]float64, error) {
	if input.Op == ir.Const {
		x.Data.Dense, x.Data.Sparse = input.Data.Dense, input.Data.Sparse
	} else {
		data, err := values(input)
		if err != nil {
			return nil, err
		}
		x.Data.Dense = data[0]
	}
	if x.Shape[0] == 1 || !slices.ContainsFunc(x.Data.Stored(), func(v float64) bool { return v != 0 }) {
		return nil, fmt.Errorf("%v takes a statistic over the input's rows, which are only one or all 0; take the training rows as the input", statistics[0].Origin)
	}
	data, err := Evaluate(statistics...)
	if err != nil {
		return nil, errors.Join(errors.New("the statistics over the input's rows cannot be computed"), err)
	}
	fixed := map[*ir.Node][]float64{}
	for i, n := range statistics {
		fixed[n] = data[i]
	}
	return fixed, nil
}
