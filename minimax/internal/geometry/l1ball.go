package geometry

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/set"
)

// l1Ball is intervals with ‖x‖₁ ≤ radius.
type l1Ball struct{ ball }

// smoother splits each coordinate into a positive and a negative part, and leaves a slack of
// μ²/cut in their sum.
func (b l1Ball) smoother(n int) smoother {
	switch {
	case !b.contain(n, b.radius):
		return nil
	case math.IsInf(b.radius, 1):
		return intervals{set.Box{Lo: -b.radius, Hi: b.radius}}.smoother(n)
	}
	exact := set.L1Ball{Radius: b.radius}
	return newRankOne(n, func(d *rankOne, z, u []float64, mu float64) {
		exact.Project(z)
		d.weight = -1 / root(max(floats.Distance(u, z, math.Inf(1)), mu*mu/b.radius), func(cut float64) (v, slope float64) {
			v, slope = mu*mu/cut-b.radius*(1+sumRounding), mu/cut*mu/cut
			for j, t := range u {
				up, upSlope := plus(t-cut, mu)
				down, downSlope := plus(-t-cut, mu)
				z[j], d.diag[j], d.vector[j] = up-down, upSlope+downSlope, upSlope-downSlope
				v, slope = v+up+down, slope+d.diag[j]
			}
			return v, slope
		})
		exact.Project(z)
	})
}

func (b l1Ball) face(f *Face, c contact) {
	normal := make([]float64, c.Len)
	for j, p := range c.p {
		if p != 0 {
			normal[j] = math.Copysign(1, c.u[j])
		}
	}
	multiplier, force := b.multiplier(c, normal)
	binds := c.presses(force)
	for j, u := range c.u {
		normal[j] = math.Copysign(1, u)
	}
	b.pin(f, c, normal, multiplier)
	for j, u := range c.u {
		if binds && math.Abs(u)-multiplier < -c.margin*c.unit[j] {
			f.Pinned[c.At(j)], normal[j] = true, 0
		}
	}
	if binds {
		f.addNormal(c.Group, normal)
	}
}

// state has ±x ≤ t and Σt ≤ radius.
func (b l1Ball) state(f Form, g Group) bool {
	if b.stateAsBox(f, g) {
		return true
	}
	t := f.Moduli(g, b.radius)
	for j := range g.Len {
		for _, sign := range [...]float64{1, -1} {
			f.AtMost(t, 0)
			f.Term(sign, g.At(j))
			f.Term(-1, t+j)
		}
	}
	f.AtMost(t, b.radius)
	for j := range g.Len {
		f.Term(1, t+j)
	}
	return true
}
