package implicit

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/deriv"
	"github.com/saddle-go/saddle/internal/compile/engine"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/minimax/internal/oracle"
)

// function is a scalar of some variables, the last of which stands for the input.
type function struct {
	out  *ir.Node
	vars []*ir.Node
}

// freed returns out in a workspace of its own, with a variable in the input's place.
func freed(out *ir.Node, vars []*ir.Node, input *ir.Node) (f function) {
	space := ir.NewWorkspace()
	for _, v := range vars {
		f.vars = append(f.vars, space.Import(v))
	}
	b := ir.Builder{Graph: space, Origin: out.Origin}
	theta := b.Emit(ir.Var, input.Shape, ir.Attr{Name: input.Name, Set: input.Set})
	var to ir.Table[*ir.Node]
	for _, n := range ir.Order(space.Import(out)) {
		if f.out = n; is(n, input) {
			f.out = theta
		} else if args := to.Of(n.Args); !slices.Equal(args, n.Args) {
			f.out = n.Builder().Like(n, args...)
		}
		to.Set(n, f.out)
	}
	f.out, f.vars = b.Reshape(f.out, nil), append(f.vars, theta)
	return f
}

// is reports whether n is a copy of the input.
func is(n, input *ir.Node) bool { return n.Op == ir.Input && n.Data == input.Data }

// scalar is a compiled function with its gradient.
type scalar struct{ program *engine.Program }

// compile returns f, and its gradient in its variables. The extra ones follow them in a point.
func (f function) compile(extra ...*ir.Node) scalar {
	outs := append([]*ir.Node{f.out}, deriv.Grad(f.out, f.vars)...)
	for i, v := range f.vars {
		if outs[i+1] == nil {
			outs[i+1] = v.Rule().BroadcastLike(v.Builder().Scalar(0), v)
		}
	}
	source := engine.Source{Outs: outs, Vars: slices.Concat(f.vars, extra)}
	check(source.Check())
	program, err := engine.NewProgram(source)
	check(err)
	return scalar{program}
}

// along compiles the derivative of f along a direction, which follows the variables in a point.
func (f function) along() scalar {
	var direction []*ir.Node
	for _, v := range f.vars {
		direction = append(direction, v.Builder().Emit(ir.Var, v.Shape, ir.Attr{Set: v.Set}))
	}
	slope := deriv.JVP([]*ir.Node{f.out}, f.vars, direction)[0]
	if slope == nil {
		slope = f.out.Builder().Scalar(0)
	}
	return function{slope, f.vars}.compile(direction...)
}

// at returns the value and the gradient at the point that the parts make up.
func (s scalar) at(parts ...[]float64) (float64, []float64) {
	outs, err := s.program.Eval(slices.Concat(parts...))
	check(err)
	return outs[0][0], slices.Concat(outs[1:]...)
}

// check unwinds to the caller's oracle.Catch, as the oracle's own failures do.
func check(err error) {
	if err != nil {
		panic(oracle.Interrupt{Err: err})
	}
}
