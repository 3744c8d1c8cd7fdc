package onnxops

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// resampling holds the attributes of a Resize.
type resampling struct {
	mode, places, rounding string
	cubic, outside         float64
	exclude                bool
}

// resize works on one axis at a time. Each new entry is a weighted sum of up to four old ones.
func resize(c *call) *ir.Node {
	c.need(c.opset >= 11, "it is read from opset 11 on; export with a later opset_version")
	c.need(!c.flag("antialias"), "antialiasing is not read; export without it")
	c.choice("keep_aspect_ratio_policy", "stretch")
	r := resampling{
		mode:     c.choice("mode", "nearest", "linear", "cubic"),
		places:   c.choice("coordinate_transformation_mode", "half_pixel", "pytorch_half_pixel", "align_corners", "asymmetric", "tf_half_pixel_for_nn", "tf_crop_and_resize"),
		rounding: c.choice("nearest_mode", "round_prefer_floor", "round_prefer_ceil", "floor", "ceil"),
		cubic:    c.float("cubic_coeff_a", -0.75), outside: c.float("extrapolation_value", 0), exclude: c.flag("exclude_outside"),
	}
	x, axes, bySize := c.in(0), c.ints("axes"), c.has(3) && len(c.known(3)) > 0
	if axes == nil {
		axes = counting(c, x.Rank(), same)
	}
	given := c.known(2 + int(indicator(bySize)))
	c.need(len(given) == len(axes), "there are %d scales or sizes for %d axes", len(given), len(axes))
	for k, axis := range axes {
		axis = c.axis(axis, x.Rank())
		length, region := float64(x.Shape[axis]), [2]float64{0, 1}
		scale, span := given[k], given[k]*length
		if bySize {
			scale, span = given[k]/length, given[k]
		}
		if c.producer == "pytorch" { // which aligns the corners of whole pixels
			span = math.Floor(span)
		}
		if r.places == "tf_crop_and_resize" {
			c.need(len(c.known(1)) == 2*len(axes), "its region needs a start and an end for each axis")
			region = [2]float64{c.known(1)[k], c.known(1)[len(axes)+k]}
		}
		c.need(span >= 1, "it leaves nothing of axis %d", axis)
		if scale != 1 || region != [2]float64{0, 1} {
			x = r.apply(c, x, axis, counting(c, toInt(span), func(i int) float64 { return r.source(float64(i), length, scale, span, region) }))
		}
	}
	return x
}

// source returns the place among the old entries of new entry i.
func (r resampling) source(i, length, scale, span float64, region [2]float64) float64 {
	switch {
	case r.places == "asymmetric":
		return i / scale
	case r.places == "tf_half_pixel_for_nn":
		return (i + 0.5) / scale
	case r.places == "half_pixel" || r.places == "pytorch_half_pixel" && span > 1:
		return (i+0.5)/scale - 0.5
	case span > 1:
		return (length - 1) * (region[0] + i*(region[1]-region[0])/(span-1))
	case r.places == "tf_crop_and_resize":
		return (length - 1) * (region[0] + region[1]) / 2
	}
	return 0
}

func (r resampling) apply(c *call, x *ir.Node, axis int, places []float64) *ir.Node {
	length, count := x.Shape[axis], len(places)
	var sum *ir.Node
	if r.mode == "nearest" {
		sum = c.picked(x, axis, counting(c, count, func(i int) int { return beyond("edge", toInt(r.round(places[i])), length) }))
	} else {
		offsets := map[string][]int{"linear": {0, 1}, "cubic": {-1, 0, 1, 2}}[r.mode]
		weights, total := make([][]float64, len(offsets)), make([]float64, count)
		for k, offset := range offsets {
			weights[k] = counting(c, count, func(i int) float64 {
				tap := math.Floor(places[i]) + float64(offset)
				return r.weight(math.Abs(tap-places[i])) * indicator(!r.exclude || 0 <= tap && tap < float64(length))
			})
			floats.Add(total, weights[k])
		}
		for k, offset := range offsets {
			floats.Div(weights[k], total)
			taps := counting(c, count, func(i int) int { return beyond("edge", toInt(math.Floor(places[i]))+offset, length) })
			term := c.each(ir.Mul, c.picked(x, axis, taps), c.onAxis(c.vector(weights[k]), axis, x.Rank()))
			if sum == nil {
				sum = term
			} else {
				sum = c.each(ir.Add, sum, term)
			}
		}
	}
	if r.places != "tf_crop_and_resize" {
		return sum
	}
	inside := counting(c, count, func(i int) float64 { return indicator(0 <= places[i] && places[i] <= float64(length-1)) })
	return c.each(ir.Where, c.onAxis(c.vector(inside), axis, x.Rank()), sum, c.Scalar(r.outside))
}

func (r resampling) round(place float64) float64 {
	switch r.rounding {
	case "floor":
		return math.Floor(place)
	case "ceil":
		return math.Ceil(place)
	case "round_prefer_ceil":
		return math.Floor(place + 0.5)
	}
	return math.Ceil(place - 0.5)
}

// weight is that of an entry at a distance. The cubic is Keys's.
func (r resampling) weight(d float64) float64 {
	switch a := r.cubic; {
	case r.mode == "linear":
		return 1 - d
	case d <= 1:
		return ((a+2)*d-(a+3))*d*d + 1
	default:
		return a * (((d-5)*d+8)*d - 4)
	}
}
