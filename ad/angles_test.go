package ad_test

import (
	"math"
	"testing"

	"github.com/saddle-go/saddle/graph"
)

// The values and two derivatives are from mpmath at 800 digits, or closed forms.
func TestAnglesAndHyperbolasAtTheirExtremes(t *testing.T) {
	over := func(x float64) func(node) node { return func(y node) node { return y.Atan2(y.Graph().Scalar(x)) } }
	for i, c := range []struct {
		f    func(node) node
		at   float64
		want [3]float64
	}{
		{node.Tan, 1e-30, [3]float64{1e-30, 1.0, 2e-30}},
		{node.Tan, 0.7, [3]float64{0.8422883804630794, 1.7094497158631172, 2.8796992653148323}},
		{node.Tan, 1.5707963267948966, [3]float64{1.633123935319537e+16, 2.667093788113571e+32, 8.711389406220653e+48}},
		{node.Tan, 314.1592653589793, [3]float64{1.964386723728472e-15, 1.0, 3.928773447456944e-15}},
		{node.Atan, 1e-30, [3]float64{1e-30, 1.0, -2e-30}},
		{node.Atan, -3, [3]float64{-1.2490457723982544, 0.1, 0.06}},
		{node.Atan, 1e+90, [3]float64{1.5707963267948966, 1e-180, -2e-270}},
		{node.Asin, 1e-30, [3]float64{1e-30, 1.0, 1e-30}},
		{node.Asin, -0.6, [3]float64{-0.6435011087932844, 1.25, -1.1718749999999998}},
		{node.Asin, 0.9999999999, [3]float64{1.5707821846586878, 70710.67519510884, 353553346704731.44}},
		{node.Acos, 1e-30, [3]float64{1.5707963267948966, -1.0, -1e-30}},
		{node.Acos, -0.9999999999, [3]float64{3.1415785114535844, -70710.67519510884, 353553346704731.44}},
		{node.Acos, 0.9999999999, [3]float64{1.4142136208911564e-05, -70710.67519510884, -353553346704731.44}},
		{node.Sinh, 1e-30, [3]float64{1e-30, 1.0, 1e-30}},
		{node.Sinh, 0.51, [3]float64{0.5323978080668101, 1.132893386879076, 0.5323978080668101}},
		{node.Sinh, -710.4, [3]float64{-1.6663642832806496e+308, 1.6663642832806496e+308, -1.6663642832806496e+308}},
		{node.Cosh, 1e-30, [3]float64{1.0, 1e-30, 1.0}},
		{node.Cosh, -3, [3]float64{10.067661995777765, -10.017874927409903, 10.067661995777765}},
		{node.Cosh, 710.4, [3]float64{1.6663642832806496e+308, 1.6663642832806496e+308, 1.6663642832806496e+308}},
		{node.Expm1, 1e-30, [3]float64{1e-30, 1.0, 1.0}},
		{node.Expm1, -50, [3]float64{-1.0, 1.9287498479639178e-22, 1.9287498479639178e-22}},
		{node.Expm1, 709.7, [3]float64{1.6549840276802644e+308, 1.6549840276802644e+308, 1.6549840276802644e+308}},
		{func(x node) node { return x.Scale(1e200).Atan().Scale(1e200) }, 1, [3]float64{1e200 * math.Pi / 2, 1, -2}},
		{func(x node) node { return x.Scale(1e200).Atan2(x.Graph().Scalar(1e200)) }, 1, [3]float64{math.Pi / 4, 0.5, -0.5}},
		{func(x node) node { return x.Graph().Scalar(1e-200).Atan2(x.Scale(1e-200)) }, -1, [3]float64{3 * math.Pi / 4, -0.5, -0.5}},
		{over(-1e100), -1e-300, [3]float64{-math.Pi, -1e-100, 0}},
		{over(0), 0, [3]float64{0, 0, 0}},
	} {
		x := graph.New().Var("x")
		fn, z, grad := compile(t, c.f(x), x), vector{c.at}, vector{0}
		fn.Grad(grad, z)
		for order, got := range []float64{fn.Value(z), grad[0], products(fn, z)[0]} {
			if want := c.want[order]; !(math.Abs(got-want) <= 4e-15*math.Abs(want)) {
				t.Errorf("case %d at %v: derivative %d is %v, not %v", i, c.at, order, got, want)
			}
		}
	}
}
