package enclose

import (
	"fmt"

	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// reading is a node that does not depend on the box, and the first slot of its elements.
type reading struct {
	node  *ir.Node
	first slot
}

// data works out what does not depend on the box, with the ops' own kernels.
type data struct {
	fixed  []*ir.Node
	read   []reading
	arrays ir.Table[[]float64]
	steps  []func()
	filled bool
}

func newData(read []reading, fixed []*ir.Node) (*data, error) {
	d, roots := &data{fixed: fixed, read: read}, make([]*ir.Node, len(read))
	for _, n := range fixed {
		d.arrays.Set(n, make([]float64, n.Size()))
	}
	for i, r := range read {
		roots[i] = r.node
	}
	for _, n := range ir.Order(roots...) {
		if err := d.add(n); err != nil {
			return nil, err
		}
	}
	for _, n := range roots {
		if err := d.expand(n); err != nil {
			return nil, err
		}
	}
	return d, nil
}

func (d *data) add(n *ir.Node) error {
	switch {
	case d.arrays.Get(n) != nil:
		return nil
	case n.Op.Leaf() && n.Data == nil:
		return &Refusal{n, "it is neither boxed nor fixed"}
	case n.Op.Leaf():
		d.arrays.Set(n, n.Data.Dense)
		return nil
	}
	for k, a := range n.Args {
		if k == 0 && n.Op.Compressed {
			continue
		}
		if err := d.expand(a); err != nil {
			return err
		}
	}
	if n.Op.Alias || n.Op.Names {
		d.arrays.Set(n, d.arrays.Get(n.Args[len(n.Args)-1]))
		return nil
	}
	if err := n.Shape.Fits(); err != nil {
		return &Refusal{n, "it is " + err.Error()}
	}
	code := n.Op.Code(n, ir.Site{})
	call := &ir.Call{Dst: make([]float64, n.Size()), In: d.arrays.Of(n.Args), Hi: n.Op.Rows(n).Count, Packed: new(kernel.Packed)}
	d.arrays.Set(n, call.Dst)
	d.steps = append(d.steps, func() {
		if code.Pack != nil {
			code.Pack(call)
		}
		code.Run(call)
	})
	return nil
}

// expand writes n out in full if it is sparse data.
func (d *data) expand(n *ir.Node) error {
	if !n.Op.Leaf() || len(d.arrays.Get(n)) == n.Size() {
		return nil
	}
	if err := n.Shape.Fits(); err != nil {
		return &Refusal{n, "it is " + err.Error()}
	}
	d.arrays.Set(n, make([]float64, n.Size()))
	n.Op.Value(d.arrays.Get(n), n, nil)
	return nil
}

func (d *data) fill(slots []Enclosure, values []float64) {
	size := 0
	for _, n := range d.fixed {
		size += n.Size()
	}
	if len(values) != size {
		panic(fmt.Sprintf("enclose: the fixed leaves have %d elements, not %d", size, len(values)))
	}
	for _, n := range d.fixed {
		values = values[copy(d.arrays.Get(n), values):]
	}
	for _, step := range d.steps {
		step()
	}
	for _, r := range d.read {
		for i, v := range d.arrays.Get(r.node) {
			slots[int(r.first)+i] = settled(point(v))
		}
	}
	d.filled = true
}
