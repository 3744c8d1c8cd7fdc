package main

import (
	"fmt"

	"github.com/saddle-go/saddle/bench/internal/peer"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/engine"
	"github.com/saddle-go/saddle/internal/compile/exec"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/models"
)

// singleGradient times the gradient of a small batch as minibatch.Plan.Float32 computes it.
func (b *bench) singleGradient() error {
	const rows = 64
	x, labels := peer.Normal(1, rows, 784), make([]float64, rows)
	for i := range labels {
		labels[i] = float64(i % 10)
	}
	var (
		g      = graph.New()
		shared = arrays{"x": x, "labels": peer.Vector(labels)}
		source = engine.Source{Mode: exec.Mode{Precision: kernel.Single}}
		vars   []*graph.Node
	)
	params, z := weights([][]int{{784, 256}, {256}, {256, 10}, {10}})
	for i, p := range params {
		name := fmt.Sprint("p", i)
		shared[name], vars = p, append(vars, g.Var(name, p.Shape...))
		source.Vars = append(source.Vars, (*ir.Handle)(vars[i]).Node())
	}
	logits := g.Const(x.Data, x.Shape...).MatMul(vars[0]).Add(vars[1]).ReLU().MatMul(vars[2]).Add(vars[3])
	source.Outs = []*ir.Node{(*ir.Handle)(models.CrossEntropy(logits, g.Const(labels)).Mean()).Node()}
	torch, err := b.enter("PyTorch float32", "mlp32", shared)
	if err != nil {
		return err
	}
	fn, dst, next := must(engine.Compile(source)), make([]float64, len(z)), alternate(z)
	own := native("", func() { fn.Grad(dst, next(), fn.All) }, func() []float64 { return dst })
	return b.race(work{"784-256-10 gradient on 64 rows, `Float32`", 1e-5, 0}, own, rival{torch, 1})
}
