package models_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/collective"
	"github.com/saddle-go/saddle/datasets"
	"github.com/saddle-go/saddle/internal/support/refdata"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/newton"
	"github.com/saddle-go/saddle/minimax/solver"
	"github.com/saddle-go/saddle/models"
	"github.com/saddle-go/saddle/sparse"
)

// aucTable reads a reference table, with the labels ±1.
func aucTable(tb testing.TB, name string, like *datasets.Table) *datasets.Table {
	tb.Helper()
	t, err := datasets.Load(refdata.Path(tb, "libsvm/"+name), &datasets.Options{Like: like})
	if err != nil {
		tb.Fatal(err)
	}
	binary, err := datasets.FitBinary(t, "")
	if err == nil {
		t, err = binary.Apply(t)
	}
	if err != nil {
		tb.Fatal(err)
	}
	return t
}

// trainAUC builds and solves the problem, and fails unless the run converges.
func trainAUC(tb testing.TB, c models.AUCConfig, m solver.Method) (*minimax.Result, models.Linear, error) {
	model, err := models.NewAUC(c)
	if err != nil {
		return nil, models.Linear{}, err
	}
	res, err := minimax.Solve(tb.Context(), model.Problem(), &minimax.Settings{Method: m, Tol: 1e-9, MaxIter: 100})
	if err != nil || res.Status != minimax.Converged {
		return nil, models.Linear{}, cmp.Or(err, fmt.Errorf("%s: %v", m.Name(), res.Status))
	}
	scorer, err := model.Scorer(res)
	return res, scorer, err
}

func expectArea(t *testing.T, scorer models.Linear, table *datasets.Table, want float64) {
	t.Helper()
	scores, err := scorer.Scores(table.X)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := models.ROCArea(scores, table.Y, nil); err != nil || math.Abs(got-want) > 1e-6 {
		t.Errorf("AUC %.7f, want %.6f; error %v", got, want, err)
	}
}

// The expected values come from a separate NumPy program.
func TestAUCOptima(t *testing.T) {
	for _, c := range []struct {
		name              string
		f, y, train, test float64
	}{
		{"heart_scale", -0.173179635006, -0.700709501, 0.927778, 0},
		{"a9a", -0.117667302186, -0.643593226, 0.902210, 0.899836},
		{"w8a.bz2", -0.022577783634, -0.781271651, 0.970789, 0},
	} {
		if testing.Short() && c.name != "heart_scale" {
			continue
		}
		train := aucTable(t, c.name, nil)
		for _, m := range []solver.Method{newton.MinMax{}, newton.InexactMinMax{}, newton.SubsampledMinMax{}, newton.SubsampledMinMax{NonUniform: true}} {
			res, scorer, err := trainAUC(t, models.AUCConfig{X: train.X, Y: train.Y}, m)
			if err != nil {
				t.Fatal(err)
			}
			if math.Abs(res.F-c.f) > 1e-9 || math.Abs(res.Y[0]-c.y) > 1e-7 {
				t.Errorf("%s by %s: f = %.12f and y = %.9f, want %.12f and %.9f", c.name, m.Name(), res.F, res.Y[0], c.f, c.y)
			}
			if expectArea(t, scorer, train, c.train); c.test != 0 {
				expectArea(t, scorer, aucTable(t, c.name+".t", train), c.test)
			}
		}
	}
}

// aucRows returns rows whose first fifth is positive, and shifted.
func aucRows(rows, cols int) (*mat.Dense, []float64) {
	rng := rand.New(rand.NewPCG(3, 4))
	x, y := mat.NewDense(rows, cols, nil), slices.Repeat([]float64{-1}, rows)
	copy(y, slices.Repeat([]float64{1}, rows/5))
	x.Apply(func(i, _ int, _ float64) float64 { return rng.NormFloat64() + y[i]/3 }, x)
	return x, y
}

func TestAUCObjectiveIsTheFormula(t *testing.T) {
	const rows, cols, p, rho = 20, 3, 0.2, 0.7
	x, labels := aucRows(rows, cols)
	res, scorer, err := trainAUC(t, models.AUCConfig{X: x, Y: labels, Rho: rho}, newton.MinMax{})
	if err != nil {
		t.Fatal(err)
	}
	u, v, y := res.X[cols], res.X[cols+1], res.Y[0]
	want := rho/6*math.Pow(floats.Norm(res.X, 2), 3) - p*(1-p)*y*y
	for i, label := range labels {
		if s := floats.Dot(x.RawRowView(i), scorer.Weights); label > 0 {
			want += (1 - p) * ((s-u)*(s-u) - 2*(1+y)*s) / rows
		} else {
			want += p * ((s-v)*(s-v) + 2*(1+y)*s) / rows
		}
	}
	if math.Abs(res.F-want) > 1e-14 {
		t.Errorf("f = %.15g, want %.15g", res.F, want)
	}
}

// onShards runs fn on ranks that hold the rows from each cut to the next.
func onShards(t *testing.T, x *mat.Dense, cuts []int, fn func(g collective.Group, shard mat.Matrix, lo, hi int)) {
	_, cols := x.Dims()
	none, err := sparse.NewCSR(0, cols, nil, nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	var wg sync.WaitGroup
	for rank, g := range collective.Local(len(cuts) - 1) {
		lo, hi, shard := cuts[rank], cuts[rank+1], mat.Matrix(none)
		if lo < hi {
			shard = x.Slice(lo, hi, 0, cols)
		}
		wg.Go(func() { fn(g, shard, lo, hi) })
	}
	wg.Wait()
}

// One rank holds positives only, and one nothing.
func TestAUCOnUnevenShards(t *testing.T) {
	x, y := aucRows(200, 4)
	for _, m := range []solver.Method{newton.MinMax{}, newton.InexactMinMax{}, newton.SubsampledMinMax{SampleScale: 0.5, NonUniform: true}} {
		whole, _, err := trainAUC(t, models.AUCConfig{X: x, Y: y}, m)
		if err != nil {
			t.Fatal(err)
		}
		onShards(t, x, []int{0, 7, 7, 200}, func(g collective.Group, shard mat.Matrix, lo, hi int) {
			res, _, err := trainAUC(t, models.AUCConfig{X: shard, Y: y[lo:hi], Group: g}, m)
			if err != nil {
				t.Errorf("%s, rank %d: %v", m.Name(), g.Rank(), err)
			} else if math.Abs(res.F-whole.F) > 1e-12 || !floats.EqualApprox(res.X, whole.X, 1e-8) {
				t.Errorf("%s, rank %d: x = %v, want %v", m.Name(), g.Rank(), res.X, whole.X)
			}
		})
	}
}

func TestAUCRefusesBadData(t *testing.T) {
	x, y := aucRows(10, 2)
	spoilt := mat.DenseCopyOf(x)
	spoilt.Set(8, 1, math.NaN())
	infinite, err := sparse.NewCSR(2, 3, []int{0, 0, 1}, []int32{2}, []float64{math.Inf(1)})
	if err != nil {
		t.Fatal(err)
	}
	for message, c := range map[string]models.AUCConfig{
		"X is nil":                {X: (*mat.Dense)(nil)},
		"no rows":                 {X: &sparse.CSR{}},
		"10 rows but there are 3": {X: x, Y: y[:3]},
		"every label is -1":       {X: x, Y: slices.Repeat([]float64{-1}, 10)},
		"is 0; map the labels":    {X: x, Y: make([]float64, 10)},
		"NaN in row 8, column 1":  {X: spoilt, Y: y},
		"+Inf in row 1, column 2": {X: infinite, Y: []float64{1, -1}},
		"Rho is -1":               {X: x, Y: y, Rho: -1},
	} {
		if _, err := models.NewAUC(c); err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("got %v, want an error with %q", err, message)
		}
	}
	onShards(t, spoilt, []int{0, 5, 10}, func(g collective.Group, shard mat.Matrix, lo, hi int) {
		if _, err := models.NewAUC(models.AUCConfig{X: shard, Y: y[lo:hi], Group: g}); err == nil || !strings.Contains(err.Error(), "rank 1: X holds NaN") {
			t.Errorf("rank %d: got %v, want the error of rank 1", g.Rank(), err)
		}
	})
	model, err := models.NewAUC(models.AUCConfig{X: x, Y: y})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := model.Scorer(nil); err == nil {
		t.Error("a nil result gave a scorer")
	}
}

func TestROCAreaCountsPairs(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for range 50 {
		n := 5 + rng.IntN(40)
		x, labels := aucRows(n, 1)
		scores := make([]float64, n)
		for i := range scores {
			scores[i] = math.Round(2 * rng.NormFloat64()) // many ties, and zeros of both signs
		}
		wins, positives := 0.0, n/5
		for _, p := range scores[:positives] {
			for _, q := range scores[positives:] {
				wins += float64(cmp.Compare(p, q)+1) / 2
			}
		}
		want, cut := wins/float64(positives*(n-positives)), rng.IntN(n)
		if got, err := models.ROCArea(scores, labels, nil); err != nil || got != want {
			t.Errorf("area %g, want %g; error %v", got, want, err)
		}
		onShards(t, x, []int{0, cut, cut, n}, func(g collective.Group, _ mat.Matrix, lo, hi int) {
			if got, err := models.ROCArea(scores[lo:hi], labels[lo:hi], g); err != nil || got != want {
				t.Errorf("rank %d: area %g, want %g; error %v", g.Rank(), got, want, err)
			}
		})
	}
}

func TestROCAreaRefusesBadInput(t *testing.T) {
	for message, c := range map[string][2][]float64{
		"2 scores but 1 labels": {{1, 2}, {1}},
		"NaN at index 1":        {{1, math.NaN()}, {1, -1}},
		"map the labels":        {{1, 2}, {1, 2}},
		"one class only":        {{1, 2}, {1, 1}},
	} {
		if _, err := models.ROCArea(c[0], c[1], nil); err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("got %v, want an error with %q", err, message)
		}
	}
}

func ExampleROCArea() {
	fmt.Println(models.ROCArea([]float64{0.9, 0.4, 0.4, 0.1}, []float64{1, 1, -1, -1}, nil))
	// Output: 0.875 <nil>
}
