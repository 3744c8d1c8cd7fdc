package ad_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/graphtest"
)

func TestRearrangingFollowsNumPy(t *testing.T) {
	g := graph.New()
	x, z := g.Var("x", 2, 3), vector{1, 2, 3, 4, 5, 6}
	for i, c := range []struct {
		got   node
		shape []int
		want  vector
	}{
		{x.Roll(1, 1), []int{2, 3}, vector{3, 1, 2, 6, 4, 5}},
		{x.Roll(-1, -4), []int{2, 3}, vector{2, 3, 1, 5, 6, 4}},
		{x.Roll(0, 2), []int{2, 3}, z},
		{graph.Stack(-1, x.At(0), x.At(1)), []int{3, 2}, vector{1, 4, 2, 5, 3, 6}},
		{graph.Stack(0, x.At(1, 1), x.At(0, 0)), []int{2}, vector{5, 1}},
		{x.ScatterAdd(1, []int{2, 0, 2}, 4), []int{2, 4}, vector{2, 0, 4, 0, 5, 0, 10, 0}},
		{x.Sum(1, graph.KeepDims), []int{2, 1}, vector{6, 15}},
		{x.ReduceMin(graph.KeepDims, -2), []int{1, 3}, vector{1, 2, 3}},
		{x.Mean(graph.KeepDims), []int{1, 1}, vector{3.5}},
		{g.Eye(2).Mul(x.At(0, 1)), []int{2, 2}, vector{2, 0, 0, 2}},
		{g.Eye(100).Add(x.At(0, 0)).Slice(0, 98, 100).Slice(1, 97, 100), []int{2, 3}, vector{1, 2, 1, 1, 1, 2}},
	} {
		if got := evaluate(t, z, []node{x}, c.got)[:c.got.Size()]; !slices.Equal(c.got.Shape(), c.shape) || !slices.Equal(got, c.want) {
			t.Errorf("case %d: %v of shape %v", i, got, c.got.Shape())
		}
	}
}

// A grouped convolution is a plain one whose filters are 0 between the groups.
func TestGroupedConvolutionMatchesBlockFilters(t *testing.T) {
	const in, out = 6, 12
	for _, w := range []graph.Window{{}, {Stride: [2]int{2, 3}, Dilation: [2]int{1, 2}, Pad: [2][2]int{{1, 0}, {3, 2}}}} {
		for _, groups := range []int{1, 2, in} {
			g, each := graph.New(), in/groups
			x, f := g.Var("x", 2, 4, 5, in), g.Var("f", 2, 3, each, out)
			rows, mask := make([]int, in), make(vector, in*out)
			for i := range mask {
				if rows[i/out] = i / out % each; i/out/each == i%out/(out/groups) {
					mask[i] = 1
				}
			}
			z, blocks := normal(1, x.Size()+f.Size()), f.Gather(2, rows).Mul(g.Const(mask, in, out))
			got, want := compile(t, x.GroupedConv2D(f, groups, w).Sin().Sum(), x, f), compile(t, x.Conv2D(blocks, w).Sin().Sum(), x, f)
			if !graphtest.Close(firstAndSecond(got, z), firstAndSecond(want, z), 1e-12) {
				t.Errorf("%d groups with %+v differ", groups, w)
			}
		}
	}
}

func TestRearrangingChecksItsArguments(t *testing.T) {
	for want, build := range map[string]func(x node){
		"one for each entry":     func(x node) { x.ScatterAdd(0, []int{0}, 2) },
		"index 2 lies outside":   func(x node) { x.ScatterAdd(0, []int{0, 2}, 2) },
		"Stack needs equal":      func(x node) { graph.Stack(0, x, x.Sum()) },
		"has no axis 5":          func(x node) { graph.Stack(5, x) },
		"has no axis -":          func(x node) { x.Softmax(graph.KeepDims) },
		"the order is 0":         func(x node) { x.Graph().Eye(0) },
		"3 groups do not divide": func(x node) { x.GroupedConv2D(x, 3, graph.Window{}) },
		"0 groups do not divide": func(x node) { x.GroupedConv2D(x, 0, graph.Window{}) },
		"each of 2 groups has 2": func(x node) { x.GroupedConv2D(x, 2, graph.Window{}) },
		"last axis of length 1":  func(x node) { x.At(0).Solve(x.At(0).Sum(-1)) },
		"do not broadcast":       func(x node) { x.At(0).Solve(x.At(0).Slice(0, 0, 2)) },
	} {
		g := graph.New()
		if build(g.Var("x", 2, 3, 4, 4)); g.Err() == nil || !strings.Contains(g.Err().Error(), want) {
			t.Errorf("want %q, got %v", want, g.Err())
		}
	}
}
