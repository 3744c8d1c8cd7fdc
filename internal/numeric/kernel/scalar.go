package kernel

import "math"

// SinOf returns the sine of x within 4 ulp, even near its zeros. It may differ from [Sin] in rounding.
func SinOf(x float64) float64 { return math.Copysign(1, x) * wave(math.Abs(x), 0) }

// CosOf is like [SinOf] for the cosine.
func CosOf(x float64) float64 { return wave(math.Abs(x), 1) }

// PowOf returns xʸ within 4 ulp, with the special values of math.Pow. It may differ from [Pow] in rounding.
func PowOf(x, y float64) float64 { return powOf(x, y) }
