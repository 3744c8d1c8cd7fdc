package worst

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/deriv"
	"github.com/saddle-go/saddle/internal/compile/engine"
	"github.com/saddle-go/saddle/internal/compile/ir"
)

// Design is a point of Min and Max. Data gives a source the inputs that belong to it.
type Design struct {
	Vars []Variable
	Z    []float64
	Data func(engine.Source) engine.Source
}

// AppendScenarios adds to cases the values of v at which some rows are at their worst, unless
// they are there. It must run under oracle.Catch.
func (a Affine) AppendScenarios(cases [][]float64, v *ir.Node, rows []int, at Design) [][]float64 {
	i := slices.IndexFunc(a.Vars, func(u Variable) bool { return u.Node == v })
	if i < 0 || rows == nil {
		return cases
	}
	b := ir.Builder{Graph: ir.NewWorkspace(), Origin: a.Rows.Origin}
	weights := b.Emit(ir.Var, a.Rows.Shape, ir.Attr{Name: "a row"})
	program, err := engine.NewProgram(at.Data(engine.Source{
		Vars: append([]*ir.Node{weights}, nodesOf(imported(b.Graph, slices.Concat(at.Vars, a.Vars)))...),
		Outs: deriv.Grad(b.SumAll(b.Map(ir.Mul, weights, b.Adopt(a.Rows))), []*ir.Node{b.Adopt(v)}),
	}))
	check(err)
	z, d := slices.Concat(make([]float64, weights.Size()), at.Z, make([]float64, lengthOf(a.Vars))), newDomain(a.Vars[i:i+1])
	for _, row := range rows {
		z[row] = 1
		slope, err := program.Eval(z)
		check(err)
		z[row] = 0
		u := d.shapes[0].Extreme(slope[0])
		if len(a.Vars) > 1 || !slices.ContainsFunc(cases, func(c []float64) bool { return d.within(c, u, samePlace) }) {
			cases = append(cases, u)
		}
	}
	return cases
}
