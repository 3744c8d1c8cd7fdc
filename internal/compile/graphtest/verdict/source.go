package verdict

import (
	"fmt"
	"go/format"
	"math"
	"slices"
	"strings"
)

// String states the problem in full, as Go statements that leave it in p, a minimax.Problem.
func (p *Problem) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "// %s\ng := graph.New()\nvar p minimax.Problem\nf := g.Scalar(0)\n", strings.Join(p.Families, "; "))
	p.min.write(&b, "Min", "x", "u", "Add")
	p.max.write(&b, "Max", "y", "v", "Sub")
	if p.coupling != nil {
		u := "u"
		if p.squashed {
			u += ".Tanh()"
		}
		fmt.Fprintf(&b, "f = f.Add(v.Dot(%s))\n", p.coupling.source(u))
	}
	fmt.Fprintf(&b, "p.F = %s\n", scaled("f", p.scale))
	source, err := format.Source([]byte(b.String()))
	if err != nil {
		return fmt.Sprintf("%s// %v\n", &b, err)
	}
	return string(source)
}

// write states a player, whose variable is x in the solver's units and u in natural ones.
func (s *player) write(b *strings.Builder, side, x, u, sign string) {
	if s.n == 0 {
		return
	}
	fmt.Fprintf(b, "%s := g.Var(%q, %s)\n", x, x, listed(s.region.shape))
	fmt.Fprintf(b, "p.%s = []minimax.Var{{Node: %s, In: %s", side, x, s.region.set(s.unit).source())
	if s.start != nil {
		fmt.Fprintf(b, ", Start: %s", floats(s.inUnits(s.start)))
	}
	fmt.Fprintf(b, "}}\n%s := %s.Reshape(%d)", u, x, s.n)
	if slices.ContainsFunc(s.unit, func(v float64) bool { return v != 1 }) {
		fmt.Fprintf(b, ".Mul(%s)", constant(s.natural(slices.Repeat([]float64{1}, s.n)), s.n))
	}
	b.WriteString("\n")
	if s.witness != nil {
		fmt.Fprintf(b, "// The planted %s is %.6g.\n", u, s.witness)
	}
	if s.ray != nil {
		fmt.Fprintf(b, "// The planted ray of %s is %g.\n", u, s.ray)
	}
	for _, t := range s.costs {
		fmt.Fprintf(b, "f = f.%s(%s)\n", sign, t.source(u))
	}
	for _, c := range s.constraints {
		relation := "AtMost"
		if c.equality {
			relation = "Equal"
		}
		fmt.Fprintf(b, "p.SubjectTo = append(p.SubjectTo, minimax.%s(%s, g.Scalar(%g)))\n", relation, scaled(c.source(u), c.scale), c.level*c.scale)
	}
}

func (s Set) source() string {
	each := [...]string{
		Free: "nil", Orthant: "set.NonNegative{}", Box: fmt.Sprintf("set.Bounds{Lo: %s, Hi: %s}", floats(s.Lo), floats(s.Hi)),
		Simplex: "set.Simplex{}", Ball: fmt.Sprintf("set.Ball{Radius: %g}", s.Radius),
		L1Ball: fmt.Sprintf("set.L1Ball{Radius: %g}", s.Radius), Cone: "set.Cone{}",
	}[s.Kind]
	if s.Rows > 0 {
		return fmt.Sprintf("set.Rows{Count: %d, Each: %s}", s.Rows, each)
	}
	return each
}

func (m matrix) source(u string) string {
	if slices.EqualFunc(m, identity(len(m)), slices.Equal) {
		return u
	}
	return fmt.Sprintf("%s.MatMul(%s)", constant(slices.Concat(m...), len(m), len(m[0])), u)
}

func scaled(source string, by float64) string {
	if by == 1 {
		return source
	}
	return fmt.Sprintf("%s.Scale(%g)", source, by)
}

func constant(data []float64, shape ...int) string {
	return fmt.Sprintf("g.Const(%s, %s)", floats(data), listed(shape))
}

func floats(data []float64) string {
	var items []string
	for _, v := range data {
		if math.IsInf(v, 0) {
			items = append(items, fmt.Sprintf("math.Inf(%g)", math.Copysign(1, v)))
		} else {
			items = append(items, fmt.Sprint(v))
		}
	}
	return "[]float64{" + strings.Join(items, ", ") + "}"
}

func listed(shape []int) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(shape), "[]"), " ", ", ")
}
