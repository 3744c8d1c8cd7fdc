package datasets

import (
	"errors"
	"fmt"
	"slices"

	_ "go4.org/unsafe/assume-no-moving-gc" // tensor needs a later version than it requires.
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/tensor"

	"github.com/saddle-go/saddle/internal/support/remedy"
)

// Images is a stack of grey or colour images of one size. One may also be built by
// hand, from Pixels and Labels.
type Images struct {
	// Pixels is an n×h×w tensor of float64, from 0 for black to 1 for white.
	// In colour it is n×h×w×3: red, green and blue.
	Pixels *tensor.Dense
	// Labels holds a label of 0 or more for each image, or is nil.
	Labels []int
	// Classes is nil unless the labels are words. Then image i has the label
	// Classes[Labels[i]].
	Classes []string
	// Names holds each image's file name within its folder or archive, or is nil
	// when the images had no files of their own.
	Names []string
	// Notes tells what LoadImages assumed or left out, for showing to the user.
	Notes []string

	advice []*remedy.Error // the notes that name options
	part   part
}

// colours is the number of channels of a colour image.
const colours = 3

func newStack(n, height, width, channels int, pixels []float64) *tensor.Dense {
	shape := []int{n, height, width}
	if channels > 1 {
		shape = append(shape, channels)
	}
	if n == 0 { // tensor cannot take an empty slice.
		return tensor.New(tensor.Of(tensor.Float64), tensor.WithShape(shape...))
	}
	return tensor.New(tensor.WithShape(shape...), tensor.WithBacking(pixels))
}

// Dims returns the number of images held, and their height and width. All are
// zero if Pixels is not a stack of float64 images.
func (im *Images) Dims() (n, height, width int) {
	if im.Channels() == 0 {
		return 0, 0, 0
	}
	shape := im.Pixels.Shape()
	return shape[0], shape[1], shape[2]
}

// Channels returns 1 for grey images and 3 for colour, or 0 if Pixels is neither.
func (im *Images) Channels() int {
	switch {
	case im == nil || im.Pixels == nil || im.Pixels.Dtype() != tensor.Float64:
		return 0
	case im.Pixels.Dims() == 3:
		return 1
	case im.Pixels.Dims() == 4 && im.Pixels.Shape()[3] == colours:
		return colours
	}
	return 0
}

// Total returns the number of images on all ranks together.
func (im *Images) Total() int {
	n, _, _ := im.Dims()
	return im.part.whole(n)
}

// pixels returns the values in row-major order. Only a view or a transpose that
// a caller has put in Pixels is copied.
func (im *Images) pixels() []float64 {
	n, height, width := im.Dims()
	if n*height*width == 0 {
		return nil
	}
	t := im.Pixels
	if t.IsMaterializable() {
		t = t.Materialize().(*tensor.Dense)
	}
	return t.Float64s()[:n*height*width*im.Channels()]
}

// Matrix returns the stack as an n×(h·w) matrix, or n×(h·w·3) in colour, one image
// a row. It shares its memory with Pixels.
func (im *Images) Matrix() *mat.Dense {
	n, height, width := im.Dims()
	return newDense(n, height*width*im.Channels(), im.pixels())
}

// Table returns the images as a table whose X is [Images.Matrix].
func (im *Images) Table() *Table {
	t := &Table{X: im.Matrix(), Classes: im.Classes, Notes: im.Notes, advice: im.advice, part: im.part}
	if im.Labels != nil {
		t.Y = make([]float64, len(im.Labels))
		for i, label := range im.Labels {
			t.Y[i] = float64(label)
		}
	}
	return t
}

// Slice returns the images from lo up to hi, without copying them. With a Group,
// lo and hi count the images of all ranks, and each rank gets those it holds.
func (im *Images) Slice(lo, hi int) (*Images, error) {
	if err := im.check(); err != nil {
		return nil, err
	}
	if lo < 0 || hi < lo || hi > im.Total() {
		return nil, fmt.Errorf("datasets: images %d to %d are wanted, but there are %d", lo, hi, im.Total())
	}
	out := *im
	if im.part.group != nil {
		first, _ := slices.BinarySearch(im.part.positions, lo)
		end, _ := slices.BinarySearch(im.part.positions, hi)
		out.part.total, out.part.positions = hi-lo, slices.Clone(im.part.positions[first:end])
		for k := range out.part.positions {
			out.part.positions[k] -= lo
		}
		lo, hi = first, end
	}
	_, height, width := im.Dims()
	each := height * width * im.Channels()
	out.Pixels = newStack(hi-lo, height, width, im.Channels(), im.pixels()[lo*each:hi*each])
	if im.Labels != nil {
		out.Labels = im.Labels[lo:hi:hi]
	}
	if im.Names != nil {
		out.Names = im.Names[lo:hi:hi]
	}
	return &out, nil
}

// check verifies fields that a caller may have set.
func (im *Images) check() error {
	n, height, width := im.Dims()
	switch {
	case height*width == 0:
		return errors.New("datasets: Pixels is not an n×h×w tensor of float64, or n×h×w×3 for colour")
	case im.Labels != nil && len(im.Labels) != n, im.Names != nil && len(im.Names) != n:
		return fmt.Errorf("datasets: %d images have %d labels and %d names", n, len(im.Labels), len(im.Names))
	}
	return inPackage(im.part.check(n))
}
