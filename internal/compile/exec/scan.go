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
	body := Mode{Precision: m.Precision, steady: captured}.New(l.Roots(), v.node.Size())
	for k, p := range l.Params {
		param := newLeaf(p, captured, nil)
		if k < s.inputs {
			param.mask = Directions
		}
		if param.single = v.args[k].single; k < s.inputs || v.window(k) != nil {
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
			switch a := in.args[k]; {
			case k >= s.inputs && a.window == nil:
				param.hold(a.data)
			case k >= s.inputs || k < len(s.Next):
				param.fill(w, a, 0)
			}
		}
		s.program.machine.Touch(captured)
		results := dst[T](w, in)
		for step := range s.Steps {
			if s.Reverse {
				step = s.Steps - 1 - step
			}
			advance(w, s, step, in.args, results)
		}
		for i, state := range s.params[:len(s.Next)] {
			copy(results[s.Offset(i):], elements[T](state.data, state.node.Size()))
		}
	}
}

// advance takes the step at one row of the inputs and the outputs.
func advance[T kernel.Float](w *worker, s *scan, row int, args []operand, results []T) {
	for k := len(s.Next); k < s.inputs; k++ {
		s.params[k].fill(w, args[k], row)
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

// fill copies one row of an operand to a param of its type.
func (v *value) fill(w *worker, from operand, row int) {
	if size := v.node.Size(); v.single {
		copy(elements[float32](v.data, size), part[float32](w, from)[row*size:])
	} else {
		copy(v.data, part[float64](w, from)[row*size:])
	}
}
