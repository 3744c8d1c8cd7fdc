package datasets

import (
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/saddle-go/saddle/datasets/internal/columns"
	"github.com/saddle-go/saddle/datasets/internal/delimited"
	"github.com/saddle-go/saddle/datasets/internal/fault"
	"github.com/saddle-go/saddle/datasets/internal/field"
	"github.com/saddle-go/saddle/datasets/internal/numpy"
	"github.com/saddle-go/saddle/datasets/internal/picture"
	"github.com/saddle-go/saddle/datasets/internal/quota"
	"github.com/saddle-go/saddle/datasets/internal/resample"
	"github.com/saddle-go/saddle/datasets/internal/source"
	"github.com/saddle-go/saddle/datasets/internal/textfile"
	"github.com/saddle-go/saddle/internal/support/remedy"
)

// squareSide returns the side of a square of n pixels, or 0 if there is none.
func squareSide(n int) int {
	if side := int(math.Round(math.Sqrt(float64(n)))); side*side == n {
		return side
	}
	return 0
}

// pixelLayout says where an array keeps the values of one image.
type pixelLayout struct {
	size image.Point
	// The steps from one pixel to the next and from red to green to blue. Grey
	// has no step between colours.
	pixelStep, colourStep int
}

func pixelLayoutOf(shape []int) (pixelLayout, error) {
	switch s := shape[1:]; {
	case len(s) == 1 && squareSide(s[0]) > 0:
		return pixelLayout{image.Pt(squareSide(s[0]), squareSide(s[0])), 1, 0}, nil
	case len(s) == 2, len(s) == 3 && s[2] == 1:
		return pixelLayout{image.Pt(s[1], s[0]), 1, 0}, nil
	case len(s) == 3 && s[0] == 1:
		return pixelLayout{image.Pt(s[2], s[1]), 1, 0}, nil
	case len(s) == 3 && s[2] == 3:
		return pixelLayout{image.Pt(s[1], s[0]), 3, 1}, nil
	case len(s) == 3 && s[0] == 3:
		return pixelLayout{image.Pt(s[2], s[1]), 1, s[1] * s[2]}, nil
	}
	return pixelLayout{}, fmt.Errorf("the shape %v is not a stack of images; save n×h×w, or n×h×w×3 for colour", shape)
}

// isOneImage reports whether an array with no labels is an image and not a stack:
// h×w×channels, or h×w whose rows cannot be square images.
func isOneImage(shape []int) bool {
	const mostChannels = 4
	if len(shape) > 3 || min(shape[0], shape[1]) <= mostChannels {
		return false
	}
	if len(shape) == 2 {
		return shape[0] == shape[1] && squareSide(shape[1]) == 0
	}
	return shape[2] <= mostChannels
}

// grey returns the image that values holds, and may overwrite them.
func (l pixelLayout) grey(values []float64) resample.Plane {
	pix := values[:l.size.X*l.size.Y]
	if l.colourStep > 0 {
		for i := range pix {
			red := values[i*l.pixelStep:]
			pix[i] = picture.Luma(red[0], red[l.colourStep], red[2*l.colourStep])
		}
	}
	return resample.Plane{Pix: pix, Width: l.size.X, Height: l.size.Y}
}

// split returns the red, green and blue of a colour image, stored in buffer.
func (l pixelLayout) split(values, buffer []float64) []resample.Plane {
	planes, area := make([]resample.Plane, colours), l.size.X*l.size.Y
	for c := range planes {
		planes[c] = resample.Plane{Pix: buffer[c*area:][:area], Width: l.size.X, Height: l.size.Y}
		for i := range area {
			planes[c].Pix[i] = values[i*l.pixelStep+c*l.colourStep]
		}
	}
	return planes
}

// readArray reads an IDX, .npy or .npz stack.
func (b *stackBuilder) readArray(src *source.File) error {
	o := b.opts
	a, err := numpy.Open(src, numpy.Choice{Array: o.Array, Labels: o.Labels, NoLabels: o.NoLabels, MaxValues: quota.Limits(o.Limits).WholeValues(b.own)})
	if err != nil {
		return err
	}
	switch s := a.Shape; {
	case a.Labels != nil:
	case isOneImage(s):
		a.Notes = append(a.Notes, fmt.Sprintf("the array of shape %v is read as one image", s))
		a.Shape = slices.Insert(s, 0, 1)
	case len(s) == 3 && s[0] == colours, len(s) == 2 && s[0] == s[1]:
		a.Notes = append(a.Notes, fmt.Sprintf("the array of shape %v is read as %d images; if it is one, save a[None] instead", s, s[0]))
	}
	layout, err := pixelLayoutOf(a.Shape)
	if err != nil {
		return err
	}
	if err := b.checkSize(layout.size); err != nil {
		return err
	}
	if err := b.allocate(o.most(a.Shape[0]), layout.size); err != nil {
		return err
	}
	if b.images.Notes = a.Notes; a.Labels != nil {
		b.images.Labels = make([]int, b.own.Count(b.total))
	}
	var buffer []float64
	keep := func(k, row int, values []float64) (err error) {
		if a.Labels != nil {
			if b.images.Labels[k], err = field.ClassNumber(a.Labels[row]); err != nil {
				return err
			}
		}
		b.observe(values)
		if o.RGB && layout.colourStep > 0 {
			buffer = slices.Grow(buffer[:0], len(values))
			return b.draw(k, layout.split(values, buffer[:len(values)])...)
		}
		return b.draw(k, layout.grey(values))
	}
	if !o.spreads(a.Shape[0]) {
		return a.Each(b.own, b.total, func(k int, values []float64) error { return keep(k, b.own.Row(k), values) })
	}
	chosen := choose(o, a.Shape[0], a.Labels)
	return a.Each(quota.ShareOf(nil), a.Shape[0], func(row int, values []float64) error {
		if k, ok := b.slot(chosen, row); ok {
			return keep(k, row, values)
		}
		return nil
	})
}

// openRows opens text with one image a row, and decides whether it has labels.
func (b *stackBuilder) openRows(src *source.File) (d *delimited.Reader, side int, err error) {
	o := &delimited.Options{
		Choice:     columns.Choice{Label: b.opts.Labels, LabelColumn: b.opts.LabelColumn},
		LikeLabels: b.opts.Classes != nil, Classes: b.opts.Classes,
		Limits: quota.Limits(b.opts.Limits), Share: b.own, Pixels: true,
	}
	if b.opts.spreads(allRows) {
		o.Share = quota.ShareOf(nil)
	}
	lines, err := textfile.NewLines(src, b.opts.Encoding, o.Limits.LineBytes)
	if err != nil {
		return nil, 0, err
	}
	if sample := lines.Peek(textfile.SampleLines); len(sample) > 0 && isLIBSVM(sample, &Options{}) {
		return nil, 0, remedy.Errorf("this is a LIBSVM file or one column of numbers, not rows of pixels").Try("use {Load}")
	}
	if d, err = delimited.Open(lines, o); err != nil {
		return nil, 0, err
	}
	width := len(d.Numeric)
	if d.Names != nil && d.Names[0] == "" { // An index, which is left out.
		width--
	}
	switch {
	case squareSide(width-1) > 0:
		side = squareSide(width - 1)
	case squareSide(width) > 0 && o.Label == "" && o.LabelColumn == 0:
		side, o.NoLabels = squareSide(width), true
	default:
		return nil, 0, fmt.Errorf("rows of %d values are not square images with or without a label; save other shapes as an n×h×w NumPy array", width)
	}
	d.LabelFirst = true
	return d, side, nil
}

// readRows reads text with one image a row. It counts the rows first, so that
// the stack is allocated once.
func (b *stackBuilder) readRows(src *source.File) error {
	d, side, err := b.openRows(src)
	if err != nil {
		return err
	}
	total, most := 0, b.opts.most(allRows)
	var chosen []int // nil unless the images are spread
	if b.opts.spreads(allRows) {
		var all []float64
		most = allRows
		if total, err = d.Each(most, func(_ []float64, y float64) error { all = append(all, y); return nil }); err != nil {
			return err
		}
		chosen = choose(b.opts, total, all)
	} else {
		for total < most && d.Skip() {
			total++
		}
	}
	if err := b.allocate(b.opts.most(total), image.Pt(side, side)); err != nil {
		return err
	}
	again, err := src.Reopen()
	if err != nil {
		return err
	}
	defer again.Close()
	if d, side, err = b.openRows(again); err != nil {
		return err
	}
	labels := make([]int, 0, b.own.Count(b.total))
	row := -1
	read, err := d.Each(most, func(x []float64, y float64) error {
		if row++; chosen != nil {
			if _, ok := b.slot(chosen, row); !ok {
				return nil
			}
		}
		if len(x) != side*side {
			return fmt.Errorf("%d pixels, but %d are needed; remove the empty columns", len(x), side*side)
		}
		if len(labels) == cap(labels) {
			return fault.ErrChanged
		}
		label, err := field.ClassNumber(y)
		if err != nil && !b.opts.NoLabels {
			return err
		}
		labels = append(labels, label)
		b.observe(x)
		return b.draw(len(labels)-1, resample.Plane{Pix: x, Width: side, Height: side})
	})
	if err != nil {
		return err
	}
	if read != total {
		return fault.ErrChanged
	}
	b.images.Notes, b.images.advice = d.Notes, d.Advice
	if d.Roles.Label >= 0 && !b.opts.NoLabels {
		b.images.Labels, b.images.Classes = labels, field.Renumber(d.Words(), labels)
	}
	return nil
}
