package engine

import (
	"fmt"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/exec"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/compile/loops"
	"github.com/saddle-go/saddle/internal/compile/samples"
)

// Program evaluates arrays. Its per-sample inputs may change their number of
// rows, whereupon it compiles itself again.
type Program struct {
	first   *Unit // as first compiled; it checks the inputs
	unit    *Unit
	program *exec.Program
	given   map[*ir.Node][]float64
	resized map[*ir.Node]*ir.Node // per-sample inputs in unit's source
}

// NewProgram compiles a source that has passed Check.
func NewProgram(s Source) (*Program, error) {
	p := &Program{given: map[*ir.Node][]float64{}}
	err := p.load(s)
	p.first = p.unit
	return p, err
}

func (p *Program) load(s Source) error {
	u, err := shapedUnit(s, func(g *ir.Graph, outs []*ir.Node) []*ir.Node { return loops.Trim(loops.Compact(g, outs)) })
	if err != nil {
		return err
	}
	programs, err := u.compile(slices.Clone(u.outs))
	if err != nil {
		return err
	}
	p.unit, p.program = u, programs[0]
	return nil
}

// Dim is the length of z.
func (p *Program) Dim() int { return p.first.Dim() }

// SetInput replaces an input's data by a copy of data.
func (p *Program) SetInput(input *ir.Node, data []float64) error {
	if err := p.first.CheckInput(input); err != nil {
		return err
	}
	if input.Set == nil && len(data) != input.Size() {
		return p.first.SetInput(input, data) // for its error
	}
	if input.Set != nil && len(data)%input.Shape[1:].Size() != 0 {
		return fmt.Errorf("the input %q takes rows of %d values, and %d values are not a whole number of rows", input.Name, input.Shape[1:].Size(), len(data))
	}
	p.given[input] = append(p.given[input][:0], data...)
	return nil
}

// Eval returns copies of the outputs at z.
func (p *Program) Eval(z []float64) ([][]float64, error) {
	outs := make([][]float64, p.Outputs())
	if err := p.EvalInto(outs, z); err != nil {
		return nil, err
	}
	return outs, nil
}

// Outputs is their number.
func (p *Program) Outputs() int { return len(p.first.outs) }

// EvalInto leaves output i in dst[i], whose memory it uses if that has room.
func (p *Program) EvalInto(dst [][]float64, z []float64) error {
	for input, data := range p.given {
		if len(data) != p.current(input).Size() {
			if err := p.resize(); err != nil {
				return err
			}
			break
		}
	}
	for input, data := range p.given {
		if err := p.unit.SetInput(p.current(input), data); err != nil {
			return err
		}
	}
	p.unit.moveTo(z)
	for i, n := range p.unit.outs {
		if cap(dst[i]) < n.Size() {
			dst[i] = make([]float64, n.Size())
		}
		dst[i] = dst[i][:n.Size()]
	}
	p.program.RunInto(dst)
	return nil
}

func (p *Program) current(input *ir.Node) *ir.Node {
	if n := p.resized[input]; n != nil {
		return n
	}
	return input
}

// resize compiles the source for the number of rows that its inputs now have.
func (p *Program) resize() error {
	rows := map[*ir.SampleSet]int{}
	for _, n := range ir.Order(p.first.source.Outs...) {
		if n.Set == nil || n.Role() == ir.RowNumber {
			continue
		}
		have := n.Shape[0]
		if data, ok := p.given[n]; ok {
			have = len(data) / n.Shape[1:].Size()
		}
		if want, seen := rows[n.Set]; seen && want != have {
			return fmt.Errorf("the data of sample set %q disagree: %v has %d rows and other data has %d; give every input of the set the same number, which its constants fix if it has any", n.Set.Name, n.Origin, have, want)
		}
		rows[n.Set] = have
	}
	s := p.first.source.copied()
	leaves := map[*ir.Node]*ir.Node{}
	outs, err := samples.Analyse(s.Outs...).Resize(func(n *ir.Node) *ir.Node {
		switch want, known := rows[n.Set]; {
		case !known || want == n.Shape[0]:
			leaves[n] = n
		case n.Role() == ir.RowNumber:
			leaves[n] = n.Builder().RowNumbers(nil, 0, want)
		default:
			shape := n.Shape.With(0, want)
			leaves[n] = n.Builder().Emit(ir.Input, shape, ir.Attr{Name: n.Name, Data: &ir.Data{Dense: make([]float64, shape.Size())}})
		}
		return leaves[n]
	})
	if err != nil {
		return err
	}
	if err := p.load(Source{Outs: outs, Vars: s.Vars}); err != nil {
		return err
	}
	p.resized = map[*ir.Node]*ir.Node{}
	for input := range p.first.inputs {
		if p.resized[input] = outs[0].Graph.Import(input); input.Set != nil {
			p.resized[input] = leaves[p.resized[input]]
		}
	}
	return nil
}
