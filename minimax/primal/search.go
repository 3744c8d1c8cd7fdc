package primal

import "math"

// sample is a function of one variable at t. What is unknown is NaN.
type sample struct{ t, value, slope float64 }

// verdict is a line search's opinion of one step length.
type verdict uint8

const (
	taken verdict = iota
	tooShort
	tooLong
	hopeless
)

// search looks for a step down a function, starting with the length t. If judge
// takes none, it settles for the longest that was too short. When it reports
// true, its last call of judge was at the chosen length.
func search(t float64, origin sample, judge func(t float64) (sample, verdict)) bool {
	const maxTrials = 80
	lo, hi := origin, sample{t: math.Inf(1)}
	for trial := range maxTrials {
		at, v := judge(t)
		switch at.t = t; v {
		case taken:
			return true
		case hopeless:
			return false
		case tooShort:
			lo = at
		case tooLong:
			hi = at
		}
		if hi.t-lo.t <= 1e-6*lo.t {
			break
		}
		switch width := hi.t - lo.t; {
		case math.IsInf(hi.t, 1):
			t *= 4 + float64(trial)
		case lo.t > 0 && hi.t > 100*lo.t:
			t = math.Sqrt(lo.t) * math.Sqrt(hi.t)
		case lo.t == 0 && trial >= 3: // the first length was out by orders of magnitude
			t = hi.t / float64(trial*trial)
		case lo.t > 0 && trial%3 == 2:
			t = lo.t + width/2
		default:
			t = lo.t + width*min(max(interpolate(lo, hi), 0.1), 0.9)
		}
	}
	if lo.t == 0 {
		return false
	}
	_, v := judge(lo.t)
	return v == tooShort || v == taken
}

// interpolate guesses where the minimum lies between lo, at 0, and hi, at 1: by
// the cubic through their values and slopes, or else by the slopes alone.
func interpolate(lo, hi sample) float64 {
	a := lo.slope + hi.slope - 3*(hi.value-lo.value)/(hi.t-lo.t)
	b := math.Sqrt(a*a - lo.slope*hi.slope)
	if share := 1 - (hi.slope+b-a)/(hi.slope-lo.slope+2*b); share > 0 && share < 1 {
		return share
	}
	if share := lo.slope / (lo.slope - hi.slope); share >= 0 && share <= 1 {
		return share
	}
	return 0.3
}
