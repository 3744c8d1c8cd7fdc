package main

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/sparse"
)

// program maximises gain·x subject to equations·x = levels. x is the entries of its blocks, in turn.
type program struct {
	orders       []int // negative for a diagonal block
	gain, levels []float64
	equations    *sparse.CSR
}

// numbers returns those of a file in SDPA's sparse format. Words begin a comment.
func numbers(text string) (all []float64) {
	for line := range strings.Lines(text) {
		for field := range strings.FieldsFuncSeq(line, func(r rune) bool { return strings.ContainsRune(" \t\r\n,{}()", r) }) {
			v, err := strconv.ParseFloat(field, 64)
			if err != nil {
				break
			}
			all = append(all, v)
		}
	}
	return all
}

func parse(text string) (p program, err error) {
	rest := numbers(text)
	if len(rest) < 2 || min(rest[0], rest[1]) < 1 || float64(len(rest)) < 2+rest[0]+rest[1] {
		return p, errors.New("it does not begin with the counts, orders and levels of SDPA's sparse format")
	}
	count, blocks := int(rest[0]), int(rest[1])
	starts := make([]int, blocks)
	for k, v := range rest[2:][:blocks] {
		n := int(v)
		starts[k], p.orders = len(p.gain), append(p.orders, n)
		p.gain = append(p.gain, make([]float64, max(n, -1)*n)...)
	}
	p.levels, rest = rest[2+blocks:][:count], rest[2+blocks+count:]
	var triples []sparse.Triple
	add := func(matrix, at int, v float64) {
		if matrix == 0 {
			p.gain[at] += v
		} else {
			triples = append(triples, sparse.Triple{Row: matrix - 1, Col: at, Value: v})
		}
	}
	for ; len(rest) >= 5; rest = rest[5:] {
		matrix, k, i, j := int(rest[0]), int(rest[1])-1, int(rest[2])-1, int(rest[3])-1
		if min(k, i, j) < 0 || k >= blocks || max(i, j) >= max(p.orders[k], -p.orders[k]) {
			return p, fmt.Errorf("the entry %v lies in no block", rest[:5])
		}
		width := max(p.orders[k], 0)
		if add(matrix, starts[k]+i*width+j, rest[4]); i != j {
			add(matrix, starts[k]+j*width+i, rest[4])
		}
	}
	p.equations, err = sparse.FromTriples(count, len(p.gain), triples)
	return p, err
}

// state returns the program as a user would write it, and the residuals of its equations.
func (p program) state() (minimax.Problem, *graph.Node) {
	g := graph.New()
	var vars []minimax.Var
	var entries []*graph.Node
	for k, n := range p.orders {
		shape, in := []int{n, n}, set.Set(set.PSD{})
		if n <= 1 {
			shape, in = []int{cmp.Or(max(-n, 0), 1)}, set.NonNegative{}
		}
		v := g.Var("block"+strconv.Itoa(k), shape...)
		vars, entries = append(vars, minimax.Var{Node: v, In: in}), append(entries, v.Reshape(-1))
	}
	x := graph.Concat(0, entries...)
	reached, levels := g.Matrix(p.equations).MatMul(x), g.Const(p.levels)
	return minimax.Problem{F: x.Dot(g.Const(p.gain)), Max: vars, SubjectTo: []minimax.Constraint{minimax.Equal(reached, levels)}}, reached.Sub(levels)
}
