package coinbet

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
)

// coordinates is a [gambler] for each coordinate of a variable whose set is a
// product of intervals. Each has its own stake and bound, so one that sits on a
// kink does not hold back the others, and their scales do not matter. Each
// also counts its last coin twice, as an optimistic method does, which damps the
// rotation of bilinear terms.
type coordinates struct {
	set                      set.Set
	origin, stake, bound     []float64
	sum, wealth, clock, wish []float64
}

// separable reports whether a variable's set restricts each coordinate by itself.
func separable(b solver.Block) bool { return geometry.Of(b.Set, b.Hi-b.Lo).Separable() }

func newCoordinates(s set.Set, start []float64) *coordinates {
	all := func(v float64) []float64 { return slices.Repeat([]float64{v}, len(start)) }
	return &coordinates{
		set: s, origin: start, stake: all(1), bound: all(0),
		sum: all(0), wealth: all(1), clock: all(0), wish: slices.Clone(start),
	}
}

// Next implements average.Learner.
func (c *coordinates) Next(x, grad []float64) {
	for i, g := range grad {
		u := units{bound: c.bound[i]}
		factor, ratio := u.observe(math.Abs(g))
		coin := -factor * g / 2
		if apart := c.wish[i] - x[i]; apart != 0 {
			coin -= math.Copysign(coin, apart)
		}
		wealth := min(c.wealth[i]*(1+coin*c.sum[i]/(c.clock[i]+1)), maxWealth)
		c.bound[i], c.wealth[i] = u.bound, ratio*wealth+(1-ratio)
		c.sum[i], c.clock[i] = ratio*(c.sum[i]+coin), ratio*(c.clock[i]+math.Abs(coin))
		c.wish[i] = c.origin[i] + c.stake[i]*c.wealth[i]*(c.sum[i]+ratio*coin)/(c.clock[i]+1)
	}
	if copy(x, c.wish); c.set != nil {
		c.set.Project(x)
	}
}

// restart implements restarter.
func (c *coordinates) restart(mean []float64, restake func(stake, moved, size float64) float64) {
	for i, v := range mean {
		c.stake[i] = restake(c.stake[i], math.Abs(v-c.origin[i]), math.Abs(v))
		c.origin[i], c.wish[i], c.wealth[i] = v, v, 1
		c.bound[i], c.sum[i], c.clock[i] = 0, 0, 0
	}
}

// Persist implements average.Learner.
func (c *coordinates) Persist(s solver.State) {
	s.Floats("origin", &c.origin)
	stake := c.stake
	if s.Loading() {
		stake = nil
	}
	// Without stakes the file holds one gambler for the whole variable, whose
	// coins are of no use here. The bets begin again at its origin.
	if s.Floats("stakes", &stake); stake == nil {
		copy(c.wish, c.origin)
		return
	}
	c.stake = stake
	s.Floats("bounds", &c.bound)
	s.Floats("coins", &c.sum)
	s.Floats("wealths", &c.wealth)
	s.Floats("clocks", &c.clock)
	s.Floats("wish", &c.wish)
}
