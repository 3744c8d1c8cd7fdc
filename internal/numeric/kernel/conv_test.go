package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func randomConv(r *rand.Rand) *Conv {
	c := &Conv{Channels: pick(r, 1, 3, 17, 32, 50), Filters: pick(r, 1, 5, 8, 27)}
	for k := range 2 {
		c.Size[k], c.Stride[k], c.Dilation[k] = 1+r.IntN(4), pick(r, 1, 1, 2, 3), pick(r, 1, 1, 1, 2)
		c.Out[k], c.Before[k] = pick(r, 1, 2, 5, 8, 17, 25), pick(r, 0, 0, 1, 5)
		c.In[k] = max((c.Out[k]-1)*c.Stride[k]+(c.Size[k]-1)*c.Dilation[k]+1-c.Before[k]+pick(r, 0, 0, -2, 1), 1)
	}
	if r.IntN(5) == 0 { // the commonest kind: it keeps the size of an image
		c.Size, c.Stride, c.Dilation, c.Before, c.In = [2]int{3, 3}, [2]int{1, 1}, [2]int{1, 1}, [2]int{1, 1}, c.Out
	}
	return c
}

// plainConv returns the derivatives of Σ x·w·y in each of the three.
func plainConv(c *Conv, x, w, y []float64) (dx, dw, dy []float64) {
	dx, dw, dy = make([]float64, len(x)), make([]float64, len(w)), make([]float64, len(y))
	for pixel := range len(y) / c.Filters {
		image, p, q := pixel/c.Out[1]/c.Out[0], pixel/c.Out[1]%c.Out[0], pixel%c.Out[1]
		for tap := range c.Size[0] * c.Size[1] {
			row := p*c.Stride[0] + tap/c.Size[1]*c.Dilation[0] - c.Before[0]
			col := q*c.Stride[1] + tap%c.Size[1]*c.Dilation[1] - c.Before[1]
			if row < 0 || row >= c.In[0] || col < 0 || col >= c.In[1] {
				continue
			}
			for in := range c.Channels {
				for out := range c.Filters {
					i, j, k := ((image*c.In[0]+row)*c.In[1]+col)*c.Channels+in, (tap*c.Channels+in)*c.Filters+out, pixel*c.Filters+out
					dx[i], dw[j], dy[k] = dx[i]+w[j]*y[k], dw[j]+x[i]*y[k], dy[k]+x[i]*w[j]
				}
			}
		}
	}
	return dx, dw, dy
}

func TestConvMatchesPlainLoops(t *testing.T) {
	eachPath(t, func(t *testing.T, r *rand.Rand) {
		for range 300 {
			c, images := randomConv(r), 1+r.IntN(2)
			x, w := uniform(r, images*c.In[0]*c.In[1]*c.Channels), uniform(r, c.patch()*c.Filters)
			y, share := uniform(r, images*c.Out[0]*c.Out[1]*c.Filters), pick(r, 0.02, 0.2, 1)
			for i := range y {
				if r.Float64() > share {
					y[i] = 0
				}
			}
			dx, dw, dy := plainConv(c, x, w, y)
			check := func(name string, want []float64, run func(got []float64)) {
				got := slices.Repeat([]float64{math.NaN()}, len(want))
				if run(got); !floats.EqualApprox(got, want, 1e-12) {
					t.Fatalf("%s is wrong for %+v with %v of y not 0", name, *c, share)
				}
			}
			check("Forward", dy, func(got []float64) { c.Forward(got, x, w) })
			check("Images", dx, func(got []float64) { c.Images(got, w, y) })
			check("Weights", dw, func(got []float64) { c.Weights(got, x, y, false) })
			floats.Add(dw, w)
			check("added Weights", dw, func(got []float64) { copy(got, w); c.Weights(got, x, y, true) })
		}
	})
}

func TestMostlyZeroIsNotFooledByAPeriod(t *testing.T) {
	for period := 4; period <= 256; period++ {
		sparse, dense := make([]float64, period*probes), slices.Repeat([]float64{1}, period*probes)
		for i := range probes {
			sparse[i*period], dense[i*period] = 1, 0
		}
		if !mostlyZero(sparse) || mostlyZero(dense) {
			t.Errorf("wrong for the period %d", period)
		}
	}
}

func TestPoolMatchesPlainLoops(t *testing.T) {
	same := func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }
	eachPath(t, func(t *testing.T, r *rand.Rand) {
		draw := func(n int) []float64 {
			x := make([]float64, n)
			for i := range x {
				if x[i] = float64(r.IntN(4) - 1); r.IntN(20) == 0 {
					x[i] = pick(r, math.NaN(), math.Inf(1), math.Inf(-1))
				}
			}
			return x
		}
		for range 300 {
			p := Pool{Height: 1 + r.IntN(3), Across: 1 + r.IntN(3), Width: 1 + r.IntN(3), Channels: 1 + r.IntN(25)}
			top := draw(2 * p.Across * p.Channels)
			x, v := draw(len(top)*p.Height*p.Width), draw(pick(r, 1, len(top)))
			routed := draw(len(x))
			p.Max(top, x)
			p.Route(routed, x, top, v)
			for at, got := range top {
				var values, gots []float64
				row, col, c := at/p.Channels/p.Across, at/p.Channels%p.Across, at%p.Channels
				for tap := range p.Height * p.Width {
					place := (((row*p.Height+tap/p.Width)*p.Across+col)*p.Width+tap%p.Width)*p.Channels + c
					values, gots = append(values, x[place]), append(gots, routed[place])
				}
				best, want := slices.Max(values), make([]float64, len(values))
				if !math.IsNaN(best) {
					want[slices.Index(values, best)] = v[at%len(v)]
				} else if v[at%len(v)] != 0 {
					Fill(want, best)
				}
				if !same(got, best) || !slices.EqualFunc(gots, want, same) {
					t.Fatalf("%+v: the window %v has the top %v and is routed %v, want %v", p, values, got, gots, want)
				}
			}
		}
	})
}
