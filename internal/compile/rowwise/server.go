package rowwise

import (
	"fmt"
	"math/bits"
	"runtime"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/internal/compile/engine"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/sparse"
)

// Server evaluates a function of one input for any number of goroutines.
//
// Each call borrows a worker, of which there are at most GOMAXPROCS. Rows pass through in blocks
// whose lengths are powers of two, and a worker keeps a program for each length that it has met.
// All read the same weights.
type Server struct {
	dense  plan
	sparse func() *plan // nil unless the input is used only in products with weights
	// whole is set if the rows cannot be cut into blocks. It builds the function for so many.
	whole func(rows int) (*Function, error)

	turns chan struct{}
	mu    sync.Mutex
	idle  []*worker
}

// plan is one way to evaluate the function.
type plan struct {
	f     *Function
	block int // the most rows at a time
	// products, if set, gives each input of f from sparse rows.
	products []product
}

const (
	// blockValues bounds the values of one array of a block, and maxBlock its rows.
	blockValues = 1 << 20
	maxBlock    = 1 << 10
)

func newPlan(f *Function, products []product) plan {
	widest := 1
	for _, n := range ir.Order(f.Output) {
		if n.PerSample() != nil {
			widest = max(widest, n.Size()/f.Rows())
		}
	}
	return plan{f, 1 << (bits.Len(uint(min(max(blockValues/widest, 1), maxBlock))) - 1), products}
}

// NewServer returns the server of a function that passes Check. It compiles nothing yet.
func NewServer(f *Function) *Server {
	return &Server{
		dense: newPlan(f, nil), sparse: sync.OnceValue(func() *plan { return sparsePlan(f) }),
		turns: make(chan struct{}, runtime.GOMAXPROCS(0)),
	}
}

// NewWholeServer returns a server for a model whose rows may bear on one another. build returns
// it for a number of rows. If block is not 0, it takes only that number at a time.
func NewWholeServer(block int, build func(rows int) (*Function, error)) *Server {
	return &Server{dense: plan{block: block}, whole: build, turns: make(chan struct{}, runtime.GOMAXPROCS(0))}
}

// worker holds the programs that one call at a time may use.
type worker struct {
	dense, sparse [bits.UintSize]*program // by the bits of their number of rows, less one
	whole         *program
}

// program is a function compiled for a number of rows. Its inputs' data is changed in place.
type program struct {
	*engine.Program
	rows   int
	inputs [][]float64
	out    [][]float64
}

// compile takes a function that nothing else uses.
func compile(f *Function) (*program, error) {
	p := &program{rows: f.Rows(), out: make([][]float64, 1)}
	for _, x := range f.Inputs {
		if err := x.Shape.Fits(); err != nil {
			return nil, fmt.Errorf("an input of shape %v is %w", x.Shape, err)
		}
		x.Data.Dense = make([]float64, x.Size())
		p.inputs = append(p.inputs, x.Data.Dense)
	}
	source := engine.Source{Outs: []*ir.Node{f.Output}}
	err := source.Check()
	if err == nil {
		p.Program, err = engine.NewProgram(source)
	}
	return p, err
}

func (p *program) run() ([]float64, error) {
	p.Refresh()
	err := p.EvalInto(p.out, nil)
	return p.out[0], err
}

func (s *Server) borrow() *worker {
	s.turns <- struct{}{}
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.idle) == 0 {
		return new(worker)
	}
	w := s.idle[len(s.idle)-1]
	s.idle = s.idle[:len(s.idle)-1]
	return w
}

func (s *Server) release(w *worker) {
	s.mu.Lock()
	s.idle = append(s.idle, w)
	s.mu.Unlock()
	<-s.turns
}

// Eval fills dst with the outputs for the rows of x, which has at least one, of the input's width.
func (s *Server) Eval(dst []float64, x mat.Matrix) error {
	w := s.borrow()
	defer s.release(w)
	rows, _ := x.Dims()
	if s.whole != nil {
		return s.evalWhole(w, dst, x, rows)
	}
	way, programs := &s.dense, &w.dense
	if _, ok := x.(mat.RowNonZeroDoer); ok && s.sparse() != nil {
		way, programs = s.sparse(), &w.sparse
	}
	for first := 0; first < rows; {
		count := min(rows-first, way.block)
		size := bits.Len(uint(count - 1))
		if 4*count < 3<<size { // too much would be wasted on rows that are not there
			size--
			count = 1 << size
		}
		if programs[size] == nil {
			p, err := compile(way.f.Resized(1 << size))
			if err != nil {
				return err
			}
			programs[size] = p
		}
		p := programs[size]
		if way.products == nil {
			copyRows(p.inputs[0], x, first, count)
		}
		for i := range way.products {
			way.products[i].multiply(p.inputs[i], x, first, count)
		}
		out, err := p.run() // a short block keeps old rows, whose outputs are dropped
		if err != nil {
			return err
		}
		dst, first = dst[copy(dst, out[:len(out)>>size*count]):], first+count
	}
	return nil
}

func (s *Server) evalWhole(w *worker, dst []float64, x mat.Matrix, rows int) error {
	block := s.dense.block
	if block == 0 {
		block = rows
	}
	if rows%block != 0 {
		return fmt.Errorf("the model takes exactly %d rows at a time, and the data has %d; export it with a variable batch size", block, rows)
	}
	if w.whole == nil || w.whole.rows != block {
		f, err := s.whole(block)
		if err != nil {
			return err
		}
		p, err := compile(f)
		if err != nil {
			return err
		}
		w.whole = p
	}
	for first, each := 0, len(dst)/rows*block; first < rows; first += block {
		copyRows(w.whole.inputs[0], x, first, block)
		out, err := w.whole.run()
		if err != nil {
			return err
		}
		if len(out) != each {
			return fmt.Errorf("the model gives %d values for %d rows, and not %d for each", len(out), block, each/block)
		}
		dst = dst[copy(dst, out):]
	}
	return nil
}

// copyRows writes out so many rows of x, from first on.
func copyRows(dst []float64, x mat.Matrix, first, count int) {
	_, columns := x.Dims()
	for i := range count {
		row := dst[i*columns:][:columns]
		switch x := x.(type) {
		case *mat.Dense:
			copy(row, x.RawRowView(first+i))
		case *sparse.CSR:
			rowsOf(x, first+i, 1).Expand(kernel.RowMajor(1, columns, row))
		case mat.RowNonZeroDoer:
			clear(row)
			x.DoRowNonZero(first+i, func(_, j int, v float64) { row[j] += v })
		default:
			mat.Row(row, first+i, x)
		}
	}
}

func rowsOf(x *sparse.CSR, first, count int) kernel.CSR {
	_, columns := x.Dims()
	ptr, idx, val := x.Raw()
	return kernel.CSR{Rows: count, Cols: columns, Ptr: ptr[first : first+count+1], Idx: idx, Val: val}
}
