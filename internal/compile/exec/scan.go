package exec

import (
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

const (
	// minBodyCost is the mean cost of an op from which a loop's body is worth a machine of its own.
	// The op's own code has less overhead, but neither fuses nor takes float32.
	minBodyCost = 256
	// captured is the mask of the operands that are the same at every step.
	captured Mask = 1
)

// scan runs the body of a Scan on a machine of its own.
type scan struct {
	*ir.Loop
	program *Program
	params  []*value
	inputs  int         // the params before the captured ones
	next    [][]float64 // room for each next state
}

// worthMachine reports whether n is a Scan whose body has large arrays.
func worthMachine(n *ir.Node) bool {
	return n.Op == ir.Scan && n.Op.Cost(n) >= minBodyCost*float64(n.Loop.Steps)*float64(len(n.Loop.Body))
}

// newScan compiles the body of v. Its states have v's type, and the other params that of their operands.
func (m *Machine) newScan(v *value) (*scan, error) {
	l := v.node.Loop
	s := &scan{Loop: l, inputs: len(l.Next) + l.Inputs()}
	body := Mode{Precision: m.Precision}.New(l.Roots(), v.node.Size())
	body.steady = captured
	for k, p := range l.Params {
		param := newLeaf(p, captured, nil)
		if param.single = v.args[k].single; k < s.inputs {
			param.mask = Directions
			param.hold(make([]float64, param.words(p.Size())))
		}
		if k < len(l.Next) {
			s.next = append(s.next, make([]float64, len(param.data)))
		}
		body.noteLeading(p)
		body.values.Set(p, param)
		s.params = append(s.params, param)
	}
	programs, err := body.Compile(l.Roots())
	if err != nil {
		return nil, err
	}
	s.program = programs[0]
	return s, nil
}

func scanCode[T kernel.Float](in *instr) func(*worker) {
	s := in.val.scan
	return func(w *worker) {
		for k, param := range s.params {
			if k < len(s.Next) {
				copy(param.data, in.args[k].data)
			} else if k >= s.inputs {
				param.hold(in.args[k].data)
			}
		}
		s.program.machine.Touch(captured)
		results := dst[T](w, in)
		for step := range s.Steps {
			if s.Reverse {
				step = s.Steps - 1 - step
			}
			advance(s, step, in.args, results)
		}
		for i, state := range s.params[:len(s.Next)] {
			copy(results[s.Offset(i):], elements[T](state.data, state.node.Size()))
		}
	}
}

// advance takes the step at one row of the inputs and the outputs.
func advance[T kernel.Float](s *scan, row int, args []operand, results []T) {
	for k := len(s.Next); k < s.inputs; k++ {
		param := s.params[k]
		if size := param.node.Size(); param.single {
			copy(elements[float32](param.data, size), elements[float32](args[k].data, args[k].size)[row*size:])
		} else {
			copy(param.data, args[k].data[row*size:])
		}
	}
	s.program.machine.Touch(Directions)
	s.program.Run()
	for i, result := range s.program.results {
		if i < len(s.Next) {
			fetch(elements[T](s.next[i], result.size), result)
		} else {
			fetch(results[s.Offset(i)+row*result.size:][:result.size], result)
		}
	}
	for i, next := range s.next {
		s.next[i] = s.params[i].data
		s.params[i].hold(next)
	}
}
