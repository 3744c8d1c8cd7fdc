package main

import (
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/sparse"
)

// none is the least size of a limit that stands for no limit.
const none = 1e29

// program is a minimisation, as a tape whose first entries are the unknowns.
type program struct {
	Unknowns  [][3]*float64 `json:"x"` // lower bound, upper bound, and start if there is one
	Tape      []entry       `json:"nodes"`
	Objective int           `json:"f"`
	Rows      [][3]float64  `json:"rows"` // entry, lower limit and upper limit
	Peer      struct {
		Status     string
		X          []float64
		CPU, Build float64
	}
}

// entry is an operation on earlier entries. A sum has weights, and C is its constant or a power's exponent.
type entry struct {
	Op   string
	Args []int
	W    []float64
	C    float64
}

type node = *graph.Node

// operation is how an entry is computed, in a graph and without one.
type operation struct {
	build func(in []node, c float64) node
	value func(in []float64, c float64) float64
}

func ofOne(build func(node) node, value func(float64) float64) operation {
	return operation{func(in []node, _ float64) node { return build(in[0]) }, func(in []float64, _ float64) float64 { return value(in[0]) }}
}

func ofTwo(build func(a, b node) node, value func(a, b float64) float64) operation {
	return operation{func(in []node, _ float64) node { return build(in[0], in[1]) }, func(in []float64, _ float64) float64 { return value(in[0], in[1]) }}
}

func choose(condition bool, a, b float64) float64 {
	if condition {
		return a
	}
	return b
}

var operations = map[string]operation{
	"abs": ofOne(node.Abs, math.Abs), "sqrt": ofOne(node.Sqrt, math.Sqrt), "exp": ofOne(node.Exp, math.Exp), "log": ofOne(node.Log, math.Log),
	"sin": ofOne(node.Sin, math.Sin), "cos": ofOne(node.Cos, math.Cos), "tan": ofOne(node.Tan, math.Tan),
	"acos": ofOne(node.Acos, math.Acos), "atan": ofOne(node.Atan, math.Atan),
	"mul": ofTwo(node.Mul, func(a, b float64) float64 { return a * b }),
	"div": ofTwo(node.Div, func(a, b float64) float64 { return a / b }),
	"pow": ofTwo(node.Pow, math.Pow),
	"gt":  ofTwo(node.Greater, func(a, b float64) float64 { return choose(a > b, 1, 0) }),
	"powc": {
		func(in []node, c float64) node { return in[0].PowConst(c) },
		func(in []float64, c float64) float64 { return math.Pow(in[0], c) },
	},
	"where": {
		func(in []node, _ float64) node { return graph.Where(in[0], in[1], in[2]) },
		func(in []float64, _ float64) float64 { return choose(in[0] != 0, in[1], in[2]) },
	},
}

func read(r io.Reader) (*program, error) {
	text, err := gzip.NewReader(r)
	if err != nil {
		return nil, err
	}
	p := new(program)
	if err := json.NewDecoder(text).Decode(p); err != nil {
		return nil, err
	}
	for _, e := range p.Tape[len(p.Unknowns):] {
		if _, ok := operations[e.Op]; !ok && e.Op != "sum" {
			return nil, fmt.Errorf("the operation %q is unknown", e.Op)
		}
	}
	return p, nil
}

// check returns the objective at x, and the worst violation as a share of its limit, if that is over 1.
func (p *program) check(x []float64) (objective, violation float64) {
	values := slices.Clone(x)
	for _, e := range p.Tape[len(x):] {
		in, v := make([]float64, len(e.Args)), e.C
		for k, a := range e.Args {
			in[k] = values[a]
		}
		if e.Op != "sum" {
			v = operations[e.Op].value(in, e.C)
		}
		for k, w := range e.W {
			v += w * in[k]
		}
		values = append(values, v)
	}
	hold := func(v, lo, hi float64) {
		violation = max(violation, (lo-v)/max(1, math.Abs(lo)), (v-hi)/max(1, math.Abs(hi)))
	}
	for i, u := range p.Unknowns {
		hold(x[i], *u[0], *u[1])
	}
	for _, row := range p.Rows {
		hold(values[int(row[0])], row[1], row[2])
	}
	return values[p.Objective], violation
}

// curved reports whether a constraint is nonlinear.
func (p *program) curved() bool {
	curved := make([]bool, len(p.Tape))
	for i, e := range p.Tape {
		curved[i] = e.Op != "x" && e.Op != "sum" || slices.ContainsFunc(e.Args, func(a int) bool { return curved[a] })
	}
	return slices.ContainsFunc(p.Rows, func(row [3]float64) bool { return curved[int(row[0])] })
}

// layer is the entries that apply one operation at one depth of the tape. They become one array.
type layer struct {
	members []int
	array   node
}

// layout gives each entry its layer, and its place there.
type layout struct {
	*program
	g            *graph.Graph
	layers       []layer
	layer, place []int
}

func (p *program) arrange(g *graph.Graph, x node) *layout {
	type kind struct {
		op       string
		depth    int
		exponent float64
	}
	l, depth, known := &layout{program: p, g: g}, make([]int, len(p.Tape)), map[kind]int{}
	for i, e := range p.Tape {
		for _, a := range e.Args {
			depth[i] = max(depth[i], depth[a]+1)
		}
		k := kind{e.Op, depth[i], choose(e.Op == "powc", e.C, 0)}
		if _, ok := known[k]; !ok {
			known[k], l.layers = len(l.layers), append(l.layers, layer{})
		}
		own := &l.layers[known[k]]
		l.layer, l.place = append(l.layer, known[k]), append(l.place, len(own.members))
		own.members = append(own.members, i)
	}
	l.layers[0].array = x
	return l
}

// array builds a layer, unless it has been built.
func (l *layout) array(k int) node {
	own := &l.layers[k]
	if own.array != nil {
		return own.array
	}
	first := l.Tape[own.members[0]]
	if first.Op == "sum" {
		own.array = l.collect(own.members)
		return own.array
	}
	operands := make([]node, len(first.Args))
	for j := range operands {
		column := make([]int, len(own.members))
		for i, m := range own.members {
			column[i] = l.Tape[m].Args[j]
		}
		operands[j] = l.collect(column)
	}
	own.array = operations[first.Op].build(operands, first.C)
	return own.array
}

// collect returns the vector of some entries, as a constant plus a sparse matrix times each layer.
func (l *layout) collect(entries []int) node {
	constant, weights := make([]float64, len(entries)), map[int][]sparse.Triple{}
	for row, i := range entries {
		e := l.Tape[i]
		if e.Op != "sum" {
			e = entry{Args: []int{i}, W: []float64{1}}
		}
		constant[row] = e.C
		for k, a := range e.Args {
			weights[l.layer[a]] = append(weights[l.layer[a]], sparse.Triple{Row: row, Col: l.place[a], Value: e.W[k]})
		}
	}
	total := l.g.Const(constant, len(entries))
	for _, k := range slices.Sorted(maps.Keys(weights)) {
		m, err := sparse.FromTriples(len(entries), len(l.layers[k].members), weights[k])
		if err != nil {
			panic(err) // each place is within its layer
		}
		total = total.Add(l.g.Matrix(m).MatMul(l.array(k)))
	}
	return total
}

func (p *program) problem() minimax.Problem {
	g, n := graph.New(), len(p.Unknowns)
	x := minimax.Var{Node: g.Var("x", n), Start: make([]float64, n)}
	box, started := set.Bounds{Lo: make([]float64, n), Hi: make([]float64, n)}, false
	for i, u := range p.Unknowns {
		box.Lo[i], box.Hi[i] = choose(*u[0] > -none, *u[0], math.Inf(-1)), choose(*u[1] < none, *u[1], math.Inf(1))
		if *u[0] > -none || *u[1] < none {
			x.In = box
		}
		if u[2] != nil {
			x.Start[i], started = *u[2], true
		}
	}
	if !started {
		x.Start = nil
	}
	l := p.arrange(g, x.Node)
	out := minimax.Problem{F: l.collect([]int{p.Objective}).Sum(), Min: []minimax.Var{x}}
	require := func(relation func(a, b node) minimax.Constraint, side int, equal bool) {
		var entries []int
		var limits []float64
		for _, row := range p.Rows {
			if (row[1] == row[2]) == equal && math.Abs(row[side]) < none {
				entries, limits = append(entries, int(row[0])), append(limits, row[side])
			}
		}
		if entries != nil {
			out.SubjectTo = append(out.SubjectTo, relation(l.collect(entries), g.Const(limits, len(limits))))
		}
	}
	require(minimax.Equal, 1, true)
	require(minimax.AtLeast, 1, false)
	require(minimax.AtMost, 2, false)
	return out
}
