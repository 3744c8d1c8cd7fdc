package datasets

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/saddle-go/saddle/datasets/internal/quota"
	"github.com/saddle-go/saddle/datasets/internal/resample"
	"github.com/saddle-go/saddle/internal/support/memory"
	"github.com/saddle-go/saddle/internal/support/remedy"
)

// stackBuilder draws images straight into the one array that the result keeps.
// It stores values as the data has them, with NaN for padding, until complete
// knows which values are black and white.
type stackBuilder struct {
	opts   *ImageOptions
	own    quota.Share
	images Images
	total  int
	size   image.Point
	pixels []float64

	onWhite int // how many pictures had their transparency made white
	paged   int // how many had further pages

	lo, hi       float64 // the range of the values read
	black, white float64 // both zero until known

	scaler *resample.Scaler
	source image.Point // the size that scaler is for
	padded bool
	plane  []float64 // one channel of a colour image
}

func newStackBuilder(o *ImageOptions) *stackBuilder {
	return &stackBuilder{opts: o, own: quota.ShareOf(o.Group), lo: math.Inf(1), hi: math.Inf(-1), black: o.Black, white: o.White}
}

// allocate makes room for this rank's share of total images. first is the size
// of the first image of the whole data.
func (b *stackBuilder) allocate(total int, first image.Point) error {
	o := b.opts
	b.total, b.size = total, image.Pt(cmp.Or(o.Width, o.Height, 28), cmp.Or(o.Height, o.Width, 28))
	if o.Fit == FitNone {
		b.size = first
	}
	if err := b.checkSize(b.size); err != nil {
		return err
	}
	n, area := b.own.Count(total), b.size.X*b.size.Y
	if n > o.Limits.Values/area/o.channels() {
		return remedy.Errorf("%d images of %d×%d are more than the limit of %d values", n, b.size.X, b.size.Y, o.Limits.Values).
			Try("raise {Limits.Values}").Try("read fewer with {Max}")
	}
	if err := memory.Check(8 * float64(n*area*o.channels())); err != nil {
		return remedy.Errorf("%d images of %d×%d: %w", n, b.size.X, b.size.Y, err).Try("read fewer with {Max}").Try("set a smaller {Width}")
	}
	b.pixels = make([]float64, n*area*o.channels())
	return nil
}

func (b *stackBuilder) checkSize(size image.Point) error {
	if size.X <= 0 || size.Y <= 0 {
		return fmt.Errorf("an image of %d×%d has no pixels", size.X, size.Y)
	}
	if limit := b.opts.Limits.ImagePixels; size.X > limit/size.Y {
		return remedy.Errorf("an image of %d×%d is more than the limit of %d pixels", size.X, size.Y, limit).
			Try("shrink it").Try("raise {Limits.ImagePixels}")
	}
	return nil
}

// draw stores this rank's k-th image, given as one grey plane or, with RGB, as three.
func (b *stackBuilder) draw(k int, src ...resample.Plane) error {
	if size := image.Pt(src[0].Width, src[0].Height); size != b.source {
		to, from, err := place(b.size, size, b.opts.Fit, b.opts.Margin)
		if err != nil {
			return err
		}
		b.scaler, b.source, b.padded = resample.NewScaler(to, from), size, to.Size() != b.size
	}
	area, channels := b.size.X*b.size.Y, b.opts.channels()
	pixels := b.pixels[k*area*channels:][:area*channels]
	dst := resample.Plane{Pix: pixels, Width: b.size.X, Height: b.size.Y}
	if channels > 1 {
		b.plane = slices.Grow(b.plane[:0], area)
		dst.Pix = b.plane[:area]
	}
	if b.padded {
		for i := range dst.Pix {
			dst.Pix[i] = math.NaN()
		}
	}
	for c := range channels {
		if c < len(src) {
			b.scaler.Scale(dst, src[c])
		}
		if channels > 1 {
			for i, v := range dst.Pix {
				pixels[i*channels+c] = v
			}
		}
	}
	return nil
}

// observe widens the range of the values read.
func (b *stackBuilder) observe(values []float64) {
	lo, hi := b.lo, b.hi
	for _, v := range values {
		if v < lo {
			lo = v
		}
		if v > hi {
			hi = v
		}
	}
	b.lo, b.hi = lo, hi
}

// complete maps the values to [0, 1] and returns the stack. It is collective,
// and gives all ranks the same error.
func (b *stackBuilder) complete() (_ *Images, err error) {
	im := b.images
	if im.part, err = newPart(b.opts.Group, b.total); err != nil {
		return nil, err
	}
	bounds := []float64{-b.lo, b.hi}
	if err := maxOver(b.opts.Group, bounds); err != nil {
		return nil, err
	}
	counts := []float64{float64(b.onWhite), float64(b.paged)}
	if err := sumOver(b.opts.Group, counts); err != nil {
		return nil, err
	}
	for i, done := range []string{"dark ink on a transparent ground is put on white", "only the first of several pages is read"} {
		if counts[i] > 0 {
			im.Notes = append(im.Notes, fmt.Sprintf("%s, in %.0f of the images", done, counts[i]))
		}
	}
	lo, hi := -bounds[0], bounds[1]
	holds := func(black, white float64) bool {
		slack := 1e-4 * math.Abs(white-black) // for values rounded when they were saved
		return lo >= min(black, white)-slack && hi <= max(black, white)+slack
	}
	black, white := b.black, b.white
	switch {
	case black != white:
		if !holds(black, white) {
			return nil, remedy.Errorf("pixel values run from %v to %v, beyond {Black} and {White} (%v and %v)", lo, hi, black, white)
		}
	case holds(0, 1):
		white = 1
	case holds(-1, 1):
		black, white = -1, 1
	case holds(0, 255) && hi >= 2:
		white = 255
	default:
		return nil, remedy.Errorf("pixel values run from %v to %v, which is not [0, 1], [-1, 1] or [0, 255]", lo, hi).
			Try("scale them to one of these").Try("set {Black} and {White}")
	}
	if b.black == b.white && white == 255 && hi < 128 {
		note := remedy.Errorf("255 is taken as white, though no value is above %v", hi).Try("if that is wrong, save the pixels in [0, 1]").Try("set {White}")
		im.Notes, im.advice = append(im.Notes, note.Error()), append(im.advice, note)
	}
	for i, v := range b.pixels {
		if v = (v - black) / (white - black); v > 1 {
			v = 1
		} else if !(v > 0) { // Padding too.
			v = 0
		}
		b.pixels[i] = v
	}
	im.Pixels = newStack(b.own.Count(b.total), b.size.Y, b.size.X, b.opts.channels(), b.pixels)
	return &im, nil
}
