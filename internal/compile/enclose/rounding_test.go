package enclose

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

// Each result holds the exact one, and is at most a step wide at each end.
func TestArithmeticHoldsTheExactResult(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	draw := func() float64 {
		if random.IntN(4) == 0 {
			return float64(1 + random.IntN(9))
		}
		return math.Ldexp(2*random.Float64()-1, []int{0, 0, random.IntN(2090) - 1066}[random.IntN(3)])
	}
	exactly := func(v float64) *big.Float { return new(big.Float).SetPrec(2200).SetFloat64(v) }
	for range 5000 {
		a, b := draw(), draw()
		if b == 0 {
			continue
		}
		x, y := exactly(a), exactly(b)
		for i, c := range []struct {
			got  Enclosure
			want *big.Float
		}{
			{add(point(a), point(b)), exactly(0).Add(x, y)}, {mul(point(a), point(b)), exactly(0).Mul(x, y)},
			{div(point(a), point(b)), exactly(0).Quo(x, y)}, {sqrt(abs(point(b))), exactly(0).Sqrt(exactly(math.Abs(b)))},
		} {
			if exactly(c.got.Lo).Cmp(c.want) > 0 || exactly(c.got.Hi).Cmp(c.want) < 0 || c.got.Hi > above(above(c.got.Lo, 2), 1) {
				t.Fatalf("operation %d of %v and %v gives %v, and is %.20g", i, a, b, c.got, c.want)
			}
		}
	}
}
