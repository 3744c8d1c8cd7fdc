package newton_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/newton"
	"github.com/saddle-go/saddle/minimax/solver"
	"github.com/saddle-go/saddle/models"
)

// cubicGame returns problem (5.1) and its saddle point.
func cubicGame(t *testing.T, n int) (*models.CubicBilinear, []float64) {
	t.Helper()
	game, err := models.NewCubicBilinear(models.CubicBilinearConfig{N: n, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	x, y, err := game.Saddle()
	if err != nil {
		t.Fatal(err)
	}
	return game, slices.Concat(x, y)
}

// path returns a run's points and residuals, those of the start included.
func path(t *testing.T, p minimax.Problem, s minimax.Settings) (points [][]float64, residuals []float64) {
	t.Helper()
	s.Callback = func(p *minimax.Progress) error {
		points, residuals = append(points, slices.Concat(p.X, p.Y)), append(residuals, p.Residual)
		return nil
	}
	if _, err := minimax.Solve(t.Context(), p, &s); err != nil {
		t.Fatal(err)
	}
	return points, residuals
}

func TestCubicBilinearReachesTheClosedForm(t *testing.T) {
	for _, n := range []int{50, 100, 200} {
		if testing.Short() && n > 50 {
			break
		}
		game, saddle := cubicGame(t, n)
		methods := slices.Concat(general, []solver.Method{newton.HomotopyCRN{Theta: 0.5}, newton.InexactMinMax{Semismooth: true}})
		if rho := game.Rho(); n == 50 {
			methods = append(methods, newton.MinMax{Rho: rho}, newton.InexactMinMax{Rho: rho}, newton.InexactMinMax{Rho: rho, Semismooth: true},
				newton.Extragradient{Rho: rho}, newton.OGDA{Alpha: 0.5, Beta: 0.8, Step: 1})
		}
		for _, m := range methods {
			res := converge(t, game.Problem(), minimax.Settings{Method: m, Tol: 1e-8, MaxIter: 150})
			// ‖A⁻¹‖ < n, and y* magnifies an error in x by a few times more.
			if d := floats.Distance(slices.Concat(res.X, res.Y), saddle, 2); d > 10*float64(n)*1e-8 {
				t.Errorf("n = %d, %T%+[2]v: %.2g from the saddle point", n, m, d)
			}
		}
	}
}

// Theorem 3.1 has the constant 15√3, and Theorem 4.1 has 15√5.
func TestGapBoundHoldsAlongTheRun(t *testing.T) {
	const n, iterations = 50, 40
	game, saddle := cubicGame(t, n)
	rho, radius := game.Rho(), floats.Norm(saddle, 2)
	for m, constant := range map[solver.Method]float64{
		newton.MinMax{Rho: rho, Average: true}:        15 * math.Sqrt(3),
		newton.InexactMinMax{Rho: rho, Average: true}: 15 * math.Sqrt(5),
	} {
		points, _ := path(t, game.Problem(), minimax.Settings{Method: m, MaxIter: iterations})
		if len(points) < 20 {
			t.Fatalf("%s took only %d iterations", m.Name(), len(points)-1)
		}
		for k := 1; k < len(points); k++ {
			gap, err := game.Gap(points[k][:n])
			if bound := constant * rho * radius * radius * radius / math.Pow(float64(k), 1.5); err != nil || !(gap <= bound) {
				t.Errorf("%s, iteration %d: gap %g, bound %g, error %v", m.Name(), k, gap, bound, err)
			}
		}
	}
}

// parabola is min x²/2 from x = 1, where each recurrence has a closed form.
func parabola() minimax.Problem {
	x := graph.New().Var("x", 1)
	return minimax.Problem{F: x.NormPow(2).Scale(0.5), Min: []minimax.Var{{Node: x, Start: []float64{1}}}}
}

// cubicRoot is the Δ with g + hΔ + γ|Δ|Δ = 0.
func cubicRoot(g, h, gamma float64) float64 {
	return -2 * g / (h + math.Sqrt(h*h+4*gamma*math.Abs(g)))
}

func expectPath(t *testing.T, m solver.Method, want []float64) {
	t.Helper()
	points, _ := path(t, parabola(), minimax.Settings{Method: m, MaxIter: len(want), Tol: 1e-300})
	if got := slices.Concat(points[1:]...); !floats.EqualApprox(got, want, 1e-7) {
		t.Errorf("%T%+[1]v visits\n%v, but the recurrence gives\n%v", m, got, want)
	}
}

func TestMinMaxRunsAsPublished(t *testing.T) {
	const rho = 0.7
	var last, mean []float64
	for centre, sum, weight := 1.0, 0.0, 0.0; len(last) < 8; {
		step := cubicRoot(centre, 1, 6*rho)
		z, lambda := centre+step, 1/(13*rho*math.Abs(step))
		centre, sum, weight = centre-lambda*z, sum+lambda*z, weight+lambda
		last, mean = append(last, z), append(mean, sum/weight)
	}
	expectPath(t, newton.MinMax{Rho: rho}, last)
	expectPath(t, newton.MinMax{Rho: rho, Average: true}, mean)
}

func TestOGDARunsAsPublished(t *testing.T) {
	var want []float64
	for z, eta := 1.0, 0.3; len(want) < 8; eta /= 0.8 { // F is linear, so e = 0
		z /= 1 + eta
		want = append(want, z)
	}
	expectPath(t, newton.OGDA{Beta: 0.8, Step: 0.3}, want)
}

func TestCRNRunsAsPublished(t *testing.T) {
	var want []float64
	for z := 1.0; len(want) < 5; {
		gamma := 50.0
		for gamma*math.Abs(cubicRoot(z, 1, gamma)) > 0.9 {
			gamma *= 0.7
		}
		z += cubicRoot(z, 1, gamma)
		want = append(want, z)
	}
	expectPath(t, newton.CRN{Mu: 0.9, Gamma: 50, Shrink: 0.7, Alpha: 0.1}, want)
}

func TestHomotopyRunsAsPublished(t *testing.T) {
	const l, l2, c, tau = 1.0, 0.5, 2.0, 0.9
	for _, theta := range []float64{1, 0.5} {
		var want []float64
		// The first step already meets the test that ends phase 1.
		for z, nu := 1.0, 3.0; len(want) < 4; {
			z += cubicRoot((1+nu)*z, 1+nu, l2*nu*nu/(2*(l+nu)*(l+nu)))
			nu *= 1 - tau*math.Pow(math.Pow(nu, 1-theta)/(4*l2*c+2*math.Pow(nu, 1-theta)), 1/theta)
			want = append(want, z)
		}
		expectPath(t, newton.HomotopyCRN{C: c, Theta: theta, Tau: tau, Nu: 3, L: l, L2: l2, D: 1}, want)
	}
}

// On the game's path z*(ν) moves at a bounded speed, so any θ holds with some C.
func TestPublishedHomotopyConverges(t *testing.T) {
	game, _ := cubicGame(t, 5)
	m := newton.HomotopyCRN{C: 20, Nu: 1, L: 3, L2: game.Rho(), D: 10}
	linear := converge(t, game.Problem(), minimax.Settings{Method: m, MaxIter: 300})
	m.Theta = 0.9
	if sublinear := converge(t, game.Problem(), minimax.Settings{Method: m, MaxIter: 5000}); sublinear.Iterations <= linear.Iterations {
		t.Errorf("θ = 0.9 took %d iterations and θ = 1 took %d", sublinear.Iterations, linear.Iterations)
	}
}

func TestCRNConvergesQuadratically(t *testing.T) {
	model, err := models.NewLogisticSaddle(models.LogisticSaddleConfig{Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range []newton.CRN{{}, {Mu: 1, Gamma: 1, Alpha: 0.1}} {
		_, r := path(t, model.Problem(), minimax.Settings{Method: m, Tol: 1e-12, MaxIter: 15})
		if len(r) < 3 || r[len(r)-1] > 1e-12 {
			t.Fatalf("%+v: residuals %.2g", m, r)
		}
		for k := 1; k < len(r); k++ {
			if r[k] > max(r[k-1]*r[k-1], 1e-13) {
				t.Errorf("%+v: residuals %.2g are not each below the square of the last", m, r)
			}
		}
	}
}

func TestGivenConstantsKeepTheContract(t *testing.T) {
	for _, m := range []solver.Method{
		newton.MinMax{Rho: 0.1}, newton.InexactMinMax{Rho: 0.1}, newton.Extragradient{Rho: 0.1}, newton.MinMax{Average: true},
		newton.HomotopyCRN{C: 1}, newton.SubsampledMinMax{Rho: 1, SampleScale: 1, Semismooth: true},
	} {
		p, file := suiteCase(t, "finite-sum").Problem, t.TempDir()+"/run"
		whole, _ := path(t, p, minimax.Settings{Method: m, MaxIter: 6})
		path(t, p, minimax.Settings{Method: m, MaxIter: 2, Checkpoint: file})
		rest, _ := path(t, p, minimax.Settings{Method: m, MaxIter: 6, Resume: file})
		if !slices.EqualFunc(whole[2:], rest, slices.Equal) {
			t.Errorf("%T%+[1]v takes other steps once resumed", m)
		}
	}
}
