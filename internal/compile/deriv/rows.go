package deriv

import (
	"cmp"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// ByRows returns the Jacobian of y in x, with y's axes first, from one pull-back for each
// element of a row of y. It returns nil unless the rows stay apart on their way back, until
// they are added up. Those sums are then left undone.
func ByRows(y, x *ir.Node) *ir.Node {
	b, rows, width := y.Rule().Builder, y.Shape[0], y.Shape[1:].Size()
	columns, unit := &ir.Recurrence{Builder: b, Steps: width}, b.Scalar(1)
	if width > 1 {
		unit = columns.Feed(b.Reshape(b.Map(ir.Equal, ramp(b, width, width, 1), ramp(b, width, width)), y.Shape[1:].Prepend(width)))
	}
	ct := b.Emit(ir.Broadcast, y.Shape, ir.Attr{Onto: y.PerSample()}, unit)
	s := separator{each: &ir.Recurrence{Builder: b, Steps: rows}}
	j := s.separate(VJP([]*ir.Node{y}, []*ir.Node{x}, []*ir.Node{ct})[0], ct)
	if j == nil {
		return nil
	}
	if width > 1 {
		columns.Output = []*ir.Node{j}
		_, stacks := columns.Close()
		j = b.Transpose(b.Reshape(stacks[0], ir.Shape{width, rows, x.Size()}), 1, 0, 2)
	}
	return b.Reshape(j, slices.Concat(y.Shape, x.Shape))
}

// ramp is 0, 1, … count-1 in a shape.
func ramp(b ir.Builder, count int, shape ...int) *ir.Node {
	values := make([]float64, count)
	for i := range values {
		values[i] = float64(i)
	}
	return b.Const(values, shape)
}

// separator takes a pull-back apart by the rows of its cotangent. Each of its nodes either
// holds the rows apart along an axis, as if they were samples, or is a sum over them.
type separator struct {
	apart ir.Table[*ir.Sampling]
	// each has a step for each row, and own gives the term of a sum in that step.
	each *ir.Recurrence
	own  ir.Table[*ir.Node]
}

// separate returns the stack of the rows' shares of back, or nil.
func (s *separator) separate(back, ct *ir.Node) *ir.Node {
	s.apart.Set(ct, &ir.Sampling{Set: new(ir.SampleSet), Outer: 1, Inner: 1})
	order, _ := linearPart([]*ir.Node{back}, []*ir.Node{ct})
	var results ir.Table[[]*ir.Sampling]
	for _, n := range order {
		switch marks := s.apart.Of(n.Args); {
		case n == ct:
		case ir.Any(&s.own, n.Args):
			if ir.Any(&s.apart, n.Args) {
				return nil
			}
			args := slices.Clone(n.Args)
			for k, a := range args {
				args[k] = cmp.Or(s.own.Get(a), a)
			}
			s.own.Set(n, n.Builder().Like(n, args...))
		case n.Op == ir.Scan:
			results.Set(n, throughLoop(n.Loop, marks))
		case n.Op == ir.Part:
			all := results.Get(n.Args[0])
			if all == nil || all[n.Lo] == nil {
				return nil
			}
			s.apart.Set(n, all[n.Lo])
		default:
			if s.apart.Set(n, through(n, marks)); s.apart.Get(n) == nil && !s.split(n) {
				return nil
			}
		}
	}
	if at := s.apart.Get(back); at != nil { // each row has its own part of x
		b, rows := s.each.Builder, s.each.Steps
		before, _, after := back.Shape.Split(at.Axis, at.Axis+1)
		diagonal := b.Map(ir.Equal, ramp(b, rows, rows, 1, 1, 1), ramp(b, rows, rows, 1))
		spread := b.Map(ir.MulZ, diagonal, b.Reshape(back, ir.Shape{before * at.Outer, rows, at.Inner * after}))
		return b.Reshape(spread, back.Shape.Prepend(rows))
	}
	if s.own.Get(back) == nil {
		return nil
	}
	s.each.Output = []*ir.Node{s.own.Get(back)}
	_, stacks := s.each.Close()
	return stacks[0]
}

// through returns where n holds the rows apart, given where its operands do, or nil. It asks
// the op what it would make of samples there. A coefficient may have a value for each row.
func through(n *ir.Node, marks []*ir.Sampling) *ir.Sampling {
	first := slices.IndexFunc(marks, func(at *ir.Sampling) bool { return at != nil })
	x, at := n.Args[first], marks[first]
	b, attr := ir.Builder{Graph: new(ir.Graph), Origin: n.Origin}, *n.Attr
	attr.Onto = nil
	for _, coefficients := range []bool{false, true} {
		args := make([]*ir.Node, len(n.Args))
		for k, a := range n.Args {
			own := marks[k]
			if axis := at.Axis + a.Rank() - x.Rank(); own == nil && coefficients && axis >= 0 && a.Shape[axis] == x.Shape[at.Axis] {
				own = at.At(axis)
			}
			args[k] = b.Emit(ir.Param, a.Shape, ir.Attr{Onto: own})
		}
		if result := b.Emit(n.Op, n.Shape, attr, args...).PerSample(); result != nil {
			return result
		}
	}
	return nil
}

// throughLoop is through for the results of a loop. It returns nil unless every op of the
// body holds the rows apart.
func throughLoop(l *ir.Loop, marks []*ir.Sampling) []*ir.Sampling {
	var apart ir.Table[*ir.Sampling]
	for k, p := range l.Params {
		if at := marks[k]; at != nil && l.Fed(k) {
			if apart.Set(p, at.Shifted(-1)); at.Axis == 0 {
				return nil
			}
		} else {
			apart.Set(p, at)
		}
	}
	for grown := true; grown; {
		for _, n := range l.Body {
			if !ir.Any(&apart, n.Args) {
				continue
			}
			if n.Op == ir.Scan {
				return nil
			}
			if apart.Set(n, through(n, apart.Of(n.Args))); apart.Get(n) == nil {
				return nil
			}
		}
		grown = false
		for i, next := range apart.Of(l.Next) {
			switch state := apart.Get(l.Params[i]); {
			case next == nil:
			case state == nil:
				apart.Set(l.Params[i], next)
				grown = true
			case *state != *next:
				return nil
			}
		}
	}
	results := apart.Of(l.Params[:len(l.Next)])
	for _, at := range apart.Of(l.Output) {
		results = append(results, at.Shifted(1))
	}
	return results
}

// split finds each row's term of n, and reports whether n is a sum over the rows.
func (s *separator) split(n *ir.Node) bool {
	k := slices.IndexFunc(n.Args, func(a *ir.Node) bool { return s.apart.Get(a) != nil })
	b, at, rows := n.Builder(), s.apart.Get(n.Args[k]), s.each.Steps
	if n.Op == ir.Scatter { // each row adds into a table of its own
		index := slices.Clone(n.Index)
		for i := range index {
			index[i] += i / at.Inner % rows * n.Shape[n.Axis]
		}
		tables := b.Emit(ir.Scatter, n.Shape.With(n.Axis, rows*n.Shape[n.Axis]), ir.Attr{Axis: n.Axis, Index: index}, n.Args[0])
		s.own.Set(n, s.each.Feed(s.byRow(tables, &ir.Sampling{Axis: n.Axis, Outer: 1, Inner: n.Shape[n.Axis]})))
		return true
	}
	axes := summedAxes(n, k, at.Axis)
	if axes == nil {
		return false
	}
	stacks, own, stacked := slices.Clone(n.Args), slices.Clone(n.Args), make([]bool, len(axes))
	for j, axis := range axes {
		if stacked[j] = axis >= 0; stacked[j] {
			stacks[j] = s.byRow(n.Args[j], at.At(axis))
			own[j] = s.each.Feed(stacks[j])
		}
	}
	term := b.Like(n, own...)
	if ir.Stackable(term, stacked) {
		term = s.each.Feed(b.Across(term, rows, stacks, stacked))
	}
	s.own.Set(n, term)
	return true
}

// summedAxes returns, if n adds up along an axis of operand k, the matching axis of each
// operand, or -1 for one that all terms share. Otherwise it returns nil.
func summedAxes(n *ir.Node, k, axis int) (axes []int) {
	switch {
	case n.Op == ir.Sum:
		return []int{axis}
	case n.Op == ir.MatMul:
		axes = []int{1, 0}
		if n.TransA {
			axes[0] = 0
		}
		if n.TransB {
			axes[1] = 1
		}
	case n.Op == ir.Put && n.Axis == 0 && n.Args[1].Rank() > 0:
		axes = []int{0, 0}
	case n.Op.Rows != nil && n.Op.Rows(n).Sums:
		axes = make([]int, len(n.Args))
		for j := range axes {
			if whole := n.Op.Rows(n).Whole; whole != nil && whole(j) {
				axes[j] = -1
			}
		}
	}
	if axes == nil || axes[k] != axis {
		return nil
	}
	return axes
}

// byRow returns the stack of each row's part of x.
func (s *separator) byRow(x *ir.Node, at *ir.Sampling) *ir.Node {
	b, rows := x.Rule().Builder, s.each.Steps
	if before := x.Shape[:at.Axis].Size() * at.Outer; before > 1 {
		moved := b.Transpose(b.Reshape(x, ir.Shape{before, rows, x.Size() / before / rows}), 1, 0, 2)
		return b.Reshape(moved, x.Shape.With(at.Axis, at.Length(1)).Prepend(rows))
	}
	return b.Reshape(x, x.Shape.With(at.Axis, at.Length(1)).Prepend(rows))
}
