package datasets

import (
	"cmp"
	"fmt"
	"image"
	"math"
)

// Fit is a way to bring an image to another size. None stretches it.
type Fit int

// The fits.
const (
	// FitAuto crops an image that is at most a seventh larger than the result
	// (MNIST-M, 32 to 28), insets one that fits within the margin (USPS, 16 to 20
	// within 28), and resizes any other.
	FitAuto Fit = iota
	// FitNone keeps the images' own size, which must be the same for all.
	FitNone
	// FitCrop keeps the centre, pixel for pixel, and pads with black.
	FitCrop
	// FitResize scales an image to cover the result, and keeps the centre.
	FitResize
	// FitInset scales an image to fit within the margin, and centres it on black.
	FitInset
)

// place returns the rectangle of an image of size src that is drawn, and where
// it goes in a result of size dst.
func place(dst, src image.Point, fit Fit, margin int) (to, from image.Rectangle, err error) {
	margin = cmp.Or(margin, min(dst.X, dst.Y)/7)
	box := dst.Sub(image.Pt(2*margin, 2*margin))
	if fit == FitAuto {
		switch extra := src.Sub(dst); {
		case extra.X >= 0 && extra.Y >= 0 && extra.X <= dst.X/7 && extra.Y <= dst.Y/7:
			fit = FitCrop
		case src.X <= box.X && src.Y <= box.Y:
			fit = FitInset
		default:
			fit = FitResize
		}
	}
	switch fit {
	case FitResize:
		return centred(dst, dst), centred(largestWithin(src, dst), src), nil
	case FitInset:
		if margin >= (min(dst.X, dst.Y)+1)/2 {
			return to, from, fmt.Errorf("a Margin of %d leaves nothing of %d×%d pixels", margin, dst.X, dst.Y)
		}
		return centred(largestWithin(box, src), dst), centred(src, src), nil
	case FitNone:
		if src != dst {
			return to, from, fmt.Errorf("%d×%d pixels, but the first image has %d×%d; choose a Fit that resizes or crops", src.X, src.Y, dst.X, dst.Y)
		}
	}
	common := image.Pt(min(dst.X, src.X), min(dst.Y, src.Y))
	return centred(common, dst), centred(common, src), nil
}

// largestWithin returns the largest size in box with the proportions of shape.
func largestWithin(box, shape image.Point) image.Point {
	scale := min(float64(box.X)/float64(shape.X), float64(box.Y)/float64(shape.Y))
	side := func(n int) int { return max(int(math.Round(scale*float64(n))), 1) }
	return image.Pt(side(shape.X), side(shape.Y))
}

func centred(size, within image.Point) image.Rectangle {
	corner := within.Sub(size).Div(2)
	return image.Rectangle{Min: corner, Max: corner.Add(size)}
}
