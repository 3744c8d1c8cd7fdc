package datasets

import (
	"errors"
	"fmt"
	"slices"

	_ "go4.org/unsafe/assume-no-moving-gc" // tensor needs a later version than it requires.
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/tensor"
)

// Images is a stack of grey images of one size. One may also be built by hand,
// from Pixels and Labels.
type Images struct {
	// Pixels is an n×h×w tensor of float64, from 0 for black to 1 for white.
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

	part part
}

func newStack(n, height, width int, pixels []float64) *tensor.Dense {
	if n == 0 { // tensor cannot take an empty slice.
		return tensor.New(tensor.Of(tensor.Float64), tensor.WithShape(0, height, width))
	}
	return tensor.New(tensor.WithShape(n, height, width), tensor.WithBacking(pixels))
}

// Dims returns the number of images held, and their height and width. All are
// zero if Pixels is not a stack of float64 images.
func (im *Images) Dims() (n, height, width int) {
	if im == nil || im.Pixels == nil || im.Pixels.Dims() != 3 || im.Pixels.Dtype() != tensor.Float64 {
		return 0, 0, 0
	}
	shape := im.Pixels.Shape()
	return shape[0], shape[1], shape[2]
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
	return t.Float64s()[:n*height*width]
}

// Matrix returns the stack as an n×(h·w) matrix, one image a row. It shares its
// memory with Pixels.
func (im *Images) Matrix() *mat.Dense {
	n, height, width := im.Dims()
	return newDense(n, height*width, im.pixels())
}

// Table returns the images as a table whose X is [Images.Matrix].
func (im *Images) Table() *Table {
	t := &Table{X: im.Matrix(), Classes: im.Classes, Notes: im.Notes, part: im.part}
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
	out.Pixels = newStack(hi-lo, height, width, im.pixels()[lo*height*width:hi*height*width])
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
		return errors.New("datasets: Pixels is not an n×h×w tensor of float64")
	case im.Labels != nil && len(im.Labels) != n, im.Names != nil && len(im.Names) != n:
		return fmt.Errorf("datasets: %d images have %d labels and %d names", n, len(im.Labels), len(im.Names))
	}
	return inPackage(im.part.check(n))
}
