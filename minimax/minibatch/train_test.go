package minibatch_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/minibatch"
	"github.com/saddle-go/saddle/minimax/report"
	"github.com/saddle-go/saddle/minimax/set"
)

func TestAdamOnSetsThatTieCoordinates(t *testing.T) {
	for _, c := range []struct {
		in    set.Set
		gains []float64
		want  float64
	}{
		{set.Simplex{}, []float64{1, 2, 3}, 3},
		{set.Simplex{}, []float64{1001, 1002, 1003}, 1003},
		{set.Ball{Radius: 1}, []float64{1, 10}, math.Sqrt(101)},
		{set.L1Ball{Radius: 1}, []float64{1, -10}, 10},
		{set.Rows{Count: 2, Each: set.Ball{Radius: 1}}, []float64{3e-3, 4e-3, 5, 12}, 13.005},
	} {
		for _, form := range forms {
			g := graph.New()
			y := g.Var("y", len(c.gains))
			p := minimax.Problem{F: y.Dot(g.Const(c.gains)), Max: []minimax.Var{{Node: y, In: c.in}}}
			if res := solve(t, p, minimax.Settings{Method: minibatch.Adam{Plan: plan{Form: form}}}); math.Abs(res.F-c.want) > 1e-6 {
				t.Errorf("%T in form %d: %g at %v, want %g", c.in, form, res.F, res.Y, c.want)
			}
		}
	}
}

// census is a network with made-up rows. The last column marks a fifth of them, among whom
// the label 1 is rarer and harder to tell.
type census struct {
	*graph.Graph
	weights []minimax.Var
	random  *rand.Rand
}

const censusRows, censusColumns, censusHidden = 5000, 20, 26

func newCensus() census {
	c := census{Graph: graph.New(), random: rand.New(rand.NewPCG(3, 4))}
	for _, shape := range [][]int{{censusColumns, censusHidden}, {censusHidden}, {censusHidden}} {
		v := minimax.Var{Node: c.Var("w", shape...)}
		for range v.Node.Size() {
			v.Start = append(v.Start, 0.2*c.random.NormFloat64())
		}
		c.weights = append(c.weights, v)
	}
	return c
}

// draw returns the scores of n new rows, their labels of ±1, and their marks.
func (c census) draw(name string, n int, keep func(label float64) bool) (scores, labels, marks *graph.Node) {
	var x, y, a []float64
	for len(y) < n {
		row, mark := make([]float64, censusColumns), float64(c.random.IntN(5)/4)
		for j := range row {
			row[j] = c.random.NormFloat64()
		}
		row[censusColumns-1] = mark
		if label := math.Copysign(1, row[0]+row[1]-1.5*mark+(0.3+mark)*c.random.NormFloat64()); keep == nil || keep(label) {
			x, y, a = append(x, row...), append(y, label), append(a, mark)
		}
	}
	rows, w := c.Samples(name), c.weights
	return rows.Const(x, n, censusColumns).MatMul(w[0].Node).Add(w[1].Node).ReLU().MatMul(w[2].Node), rows.Const(y), rows.Const(a)
}

func meanOver(mask, v *graph.Node) *graph.Node { return v.Dot(mask).Div(mask.Sum()) }

func TestGroupDRO(t *testing.T) {
	c := newCensus()
	scores, labels, marks := c.draw("rows", censusRows, nil)
	loss, q := scores.Mul(labels).Neg().Softplus(), c.Var("q", 2)
	losses := graph.Stack(0, meanOver(marks.Neg().Shift(1), loss), meanOver(marks, loss))
	res := solve(t, minimax.Problem{F: losses.Dot(q), Min: c.weights, Max: []minimax.Var{{Node: q, In: set.Simplex{}}}}, minimax.Settings{})
	worst := slices.Max(res.Value(losses))
	if worst > 0.35 || worst > res.F+0.02 || res.Y[1] < 0.5 || res.Calls.Sampled.N > 6000 {
		t.Errorf("the losses are %v with the weights %v after %d minibatches", res.Value(losses), res.Y, res.Calls.Sampled.N)
	}
}

func TestParityHoweverItIsWritten(t *testing.T) {
	c := newCensus()
	scores, labels, marks := c.draw("rows", censusRows, nil)
	gap, bound := meanOver(marks.Neg().Shift(1), scores.Sigmoid()).Sub(meanOver(marks, scores.Sigmoid())), c.Scalar(0.02)
	loss := scores.Mul(labels).Neg().Softplus().Mean()
	for name, p := range map[string]minimax.Problem{
		"two-sided": {F: loss, SubjectTo: []minimax.Constraint{minimax.AtMost(gap, bound), minimax.AtLeast(gap, bound.Neg())}},
		"absolute":  {F: loss, SubjectTo: []minimax.Constraint{minimax.AtMost(gap.Abs(), bound)}},
		"equal":     {F: loss, SubjectTo: []minimax.Constraint{minimax.Equal(gap, bound)}},
		"summed":    {F: loss.Scale(censusRows), SubjectTo: []minimax.Constraint{minimax.AtMost(gap, bound)}},
	} {
		if testing.Short() && name != "absolute" {
			continue
		}
		p.Min = c.weights
		res := solve(t, p, minimax.Settings{})
		got, fit := res.Value(gap)[0], res.Value(loss)[0]
		if got > 0.02+1e-8 || got < 0 || fit > 0.3 || !res.Finished || res.Calls.Hessian.N > 0 || strings.Contains(res.Message, "violates") {
			t.Errorf("%s: a gap of %g and a loss of %g: %s", name, got, fit, res.Message)
		}
		if name != "equal" {
			continue
		}
		res = solve(t, p, minimax.Settings{MaxIter: 1})
		if want := fmt.Sprintf("violates SubjectTo[0] by %.3g", math.Abs(res.Value(gap)[0]-0.02)); !strings.Contains(res.Message, want) || res.Finished {
			t.Errorf("a run cut short says %q, want %q", res.Message, want)
		}
	}
}

func TestResumingWithAConstraintIsExact(t *testing.T) {
	c := newCensus()
	scores, labels, marks := c.draw("rows", 500, nil)
	p := minimax.Problem{F: scores.Sub(labels).Square().Mean(), Min: c.weights, SubjectTo: []minimax.Constraint{minimax.AtMost(meanOver(marks, scores).Abs(), c.Scalar(0.01))}}
	s := minimax.Settings{Method: minibatch.Adam{Plan: plan{Steps: 60, Stride: 10, StepX: 0.01}}}
	want := solve(t, p, s)
	s.Checkpoint, s.MaxIter = filepath.Join(t.TempDir(), "run.ckpt"), 2
	solve(t, p, s)
	s.Resume, s.MaxIter = s.Checkpoint, 0
	if got := solve(t, p, s); !slices.Equal(got.X, want.X) || want.Multiplier(0)[0] == 0 {
		t.Errorf("resumed to %g, want %g, at the multiplier %v", got.F, want.F, want.Multiplier(0))
	}
}

func TestPairsAreWeighed(t *testing.T) {
	g := graph.New()
	x, w := g.Var("x"), g.Var("w", 2, 2)
	a, b := g.Samples("a").Const([]float64{1, 1, 1, 1}, 4, 1), g.Samples("b").Const(slices.Repeat([]float64{2}, 6), 6, 1)
	both := func(v *graph.Node) *graph.Node { return v.Mul(g.Const([]float64{1, 3}, 1, 2)) }
	pairs := a.Mul(x).Sub(b.Reshape(1, -1))
	for name, f := range map[string]*graph.Node{
		"sum":          pairs.Square().Sum(),
		"mean":         pairs.Square().Mean(),
		"axis by axis": pairs.Square().Sum(0).Sqrt().Mean(),
		"transposed":   pairs.T().Square().Mean(1).Mul(b.Reshape(-1)).Sum(),
		"product":      both(a).MatMul(w).MatMul(both(b).T()).Tanh().Sum().Add(x),
		"log-sum-exp":  pairs.LogSumExp(1).Sum(),
		"data alone":   a.Sub(b.Reshape(1, -1)).Mul(pairs).Sum(),
	} {
		// All rows of a set are alike, so that any minibatch must give the whole gradient.
		p := minimax.Problem{F: f, Min: []minimax.Var{{Node: x}, {Node: w}}}
		step := func(batch int) []float64 {
			return solve(t, p, minimax.Settings{Method: minibatch.Momentum{Plan: plan{Batch: batch, Steps: 1}}}).X
		}
		if got, want := step(3), step(6); !floats.EqualApprox(got, want, 1e-13) || want[0] == 0 {
			t.Errorf("%s: a step on 3 rows of each goes to %v, and one on all to %v", name, got, want)
		}
	}
	for _, f := range []*graph.Node{pairs.Reshape(-1).Sum(), pairs.CumSum(1).Sum(), a.Mul(x).Sub(a.Reshape(1, -1)).Sum()} {
		_, err := minimax.Solve(t.Context(), minimax.Problem{F: f, Min: []minimax.Var{{Node: x}}}, &minimax.Settings{Method: minibatch.Adam{}})
		if err == nil || !strings.Contains(err.Error(), "pairs") {
			t.Errorf("mixed pairs gave %v", err)
		}
	}
}

func TestTheDefaultTrainsOnPairs(t *testing.T) {
	c := newCensus()
	margins := func(name string, positives, negatives int) *graph.Node {
		above, _, _ := c.draw(name+"+", positives, func(label float64) bool { return label > 0 })
		below, _, _ := c.draw(name+"-", negatives, func(label float64) bool { return label < 0 })
		return above.Reshape(-1, 1).Sub(below.Reshape(1, -1))
	}
	res := solve(t, minimax.Problem{F: margins("train", 400, censusRows).Neg().Softplus().Mean(), Min: c.weights}, minimax.Settings{})
	if area := res.Value(margins("test", 300, 300).Greater(c.Scalar(0)).Mean())[0]; area < 0.92 || res.Method != "adam" {
		t.Errorf("%s reaches an area of %g", res.Method, area)
	}
}

func TestHeldOutLoss(t *testing.T) {
	c := newCensus()
	loss := func(name string, n int) *graph.Node {
		scores, labels, _ := c.draw(name, n, nil)
		return scores.Mul(labels).Neg().Softplus().Mean()
	}
	p, held := minimax.Problem{F: loss("few", 100), Min: c.weights}, loss("held", 500)
	var (
		seen  []float64
		shown bytes.Buffer
	)
	line := report.NewLine(&shown, "run")
	s := minimax.Settings{Method: minibatch.Adam{Plan: plan{StepX: 0.01, Stride: 5}}, HeldOut: held, Patience: 4}
	watched := s
	watched.Callback = func(p *minimax.Progress) error {
		seen = append(seen, p.Value(held)[0])
		return line.Update(p)
	}
	res := solve(t, p, watched)
	best := floats.MinIdx(seen)
	if res.Status != minimax.Stopped || best == 0 || res.Iterations != best+4 || res.Value(held)[0] != seen[best] || res.F != res.Value(p.F)[0] {
		t.Errorf("%v after %d at the held-out loss %v, of %v", res.Status, res.Iterations, res.Value(held), seen)
	}
	line.Done()
	if text := shown.String(); strings.Contains(text, "residual") || strings.Contains(text, "gap") || strings.Contains(text, " f ") ||
		!strings.Contains(text, "minibatch loss 0.") || !strings.Contains(text, fmt.Sprintf("held-out %.5g", seen[best+4])) {
		t.Errorf("the progress was\n%s", text)
	}

	s.Checkpoint, s.MaxIter = filepath.Join(t.TempDir(), "run.ckpt"), best+2
	cut := solve(t, p, s)
	s.Resume, s.MaxIter = s.Checkpoint, 0
	if resumed := solve(t, p, s); !slices.Equal(cut.X, res.X) || !slices.Equal(resumed.X, res.X) || resumed.Iterations != res.Iterations {
		t.Errorf("cut short and resumed, the run ends at %g and %g, want %g", cut.F, resumed.F, res.F)
	}

	for want, s := range map[string]minimax.Settings{
		"needs HeldOut":   {Patience: 3},
		"Patience is -1":  {HeldOut: held, Patience: -1},
		"must be a scala": {HeldOut: c.weights[0].Node},
		"problem's graph": {HeldOut: graph.New().Var("other")},
		"no finite value": {HeldOut: held.Neg().Log(), Method: s.Method},
	} {
		if _, err := minimax.Solve(t.Context(), p, &s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
