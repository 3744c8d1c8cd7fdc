package graphtest

import (
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/ir"
)

// A scan draws its body from Ops, so it cannot stand in that table's literal.
func init() { Ops["Scan"] = scan }

// maxNesting is the depth of the loops within loops.
const maxNesting = 2

// scan carries x, a second state and a total through a few steps of random ops.
func scan(c *Case, x node) node {
	if c.nesting == maxNesting {
		return x.Sin()
	}
	c.nesting++
	defer func(pool []node) { c.pool, c.nesting = pool, c.nesting-1 }(c.pool)
	steps := 1 + c.IntN(3)
	start := []node{x, c.shaped(c.shape()...), c.constant()}
	inputs := []node{c.shaped(ir.Shape(c.shape()).Prepend(steps)...)}
	last, outputs := graph.Scan(steps, start, inputs, func(state, input []node) (next, output []node) {
		c.pool = append(slices.Clone(c.pool), state[0], state[1], input[0])
		a := c.apply(state[0].Mul(input[0].Mean().Cos()))
		b := c.apply([]node{a, state[1], input[0]}[c.IntN(3)])
		second := []node{state[1], fitted(a, state[1]), fitted(state[0], state[1]), c.constant(state[1].Shape()...)}[c.IntN(4)]
		return []node{fitted(b, x).Sub(state[0].Scale(0.5)), second, state[2].Add(a.Mean())}, []node{b}
	})
	return last[0].Add(last[1].Mean().Mul(last[2].Sin())).Add(outputs[0].Mul(c.constant(outputs[0].Shape()...)).Mean())
}

// apply draws an op, and returns its result on x, of moderate size and values.
func (c *Case) apply(x node) node {
	names := slices.Sorted(maps.Keys(Ops))
	name := names[c.IntN(len(names))]
	c.Used[name] = true
	y := Ops[name](c, x)
	if y.Size() > max(200, x.Size()) || len(y.Shape()) > 4 {
		y = y.Mean(-1)
	}
	return y.Scale(0.5).Sin()
}

// fitted returns x in the shape of model, or else its mean.
func fitted(x, model node) node {
	if x.Size() == model.Size() {
		return x.Reshape(model.Shape()...)
	}
	return x.Mean().Broadcast(model.Shape()...)
}

// NewLooped draws a function that a Go loop of so many turns writes out. Each turn applies the
// same ops to other data and to other entries of a variable. If it is chained, a turn also takes
// the results of the turns before.
func NewLooped(seed uint64, turns int, chained bool) *Case {
	c := blank(seed)
	c.nesting, c.numbers = maxNesting, rand.New(rand.NewPCG(seed, 9))
	shape, axis := c.shape(), c.IntN(2)
	table, shared := c.variable(slices.Insert(slices.Concat([]int{2}, shape), axis, turns)...), c.variable(c.shape()...)
	state, older := c.variable(shape...), c.constant(shape...)
	terms, ragged, scattered, lagged := []node(nil), c.IntN(3) == 0, c.IntN(2) == 0, c.IntN(3) == 0
	c.F = c.Graph.Scalar(0)
	for turn := range turns {
		c.Rand = rand.New(rand.NewPCG(seed, 10))
		entry := func() node {
			at := [2]int{c.IntN(2), c.IntN(2)}
			if at[axis] = turn; scattered {
				at[0], at[1], at[axis] = c.numbers.IntN(2), c.numbers.IntN(2), c.numbers.IntN(turns)
			}
			return table.At(at[0], at[1])
		}
		x := entry().Mul(state.Cos())
		c.pool = []node{x, entry(), shared}
		if ragged && !chained {
			for range 5 + c.numbers.IntN(4) {
				x = x.Sub(entry().Scale(0.2 * c.numbers.Float64())).Add(shared.Mean().Scale(0.1))
			}
		}
		c.Rand = rand.New(rand.NewPCG(seed, 11))
		y := c.apply(c.apply(x))
		if chained {
			next := fitted(y, state).Add(state).Scale(0.4)
			if lagged {
				next = next.Sub(older.Scale(0.2))
			}
			state, older = next, state
		}
		if !ragged || c.numbers.IntN(2) == 0 {
			terms, c.F = append(terms, y.Reshape(1, -1)), c.F.Sub(y.Mul(c.constant(y.Shape()...)).Mean())
		}
	}
	c.Rand = c.numbers
	c.Out = graph.Concat(c.IntN(2), terms...)
	c.F = c.F.Add(state.Sum()).Add(c.Out.Mul(c.constant(c.Out.Shape()...)).Sin().Sum())
	return c
}
