package kernel

import "github.com/saddle-go/saddle/internal/numeric/par"

// Conv is a convolution in float64.
type Conv = ConvOf[float64]

// ConvOf is the geometry of a convolution of images x, of shape (n, In[0], In[1], Channels), with
// filters w, of shape (Size[0], Size[1], Channels, Filters), into y, of shape (n, Out[0], Out[1],
// Filters). Along each axis, tap i of output p reads pixel p·Stride + i·Dilation − Before, which is
// 0 if it lies outside the image. No length is 0.
//
// Its methods work out each of the three arrays from the other two, on the calling goroutine, a few
// rows of y at a time.
type ConvOf[T Float] struct {
	In, Out, Size            [2]int
	Stride, Dilation, Before [2]int
	Channels, Filters        int
}

// patchValues is how many values of patches are laid out at once, unless one row of y has more.
const patchValues = 32 << 10

// convSpace is the scratch space of one call.
type convSpace[T Float] struct {
	patches, filters, turned buffer
	packed                   Packed
	lists[T]
}

var (
	convSpaces64 par.Pool[convSpace[float64]]
	convSpaces32 par.Pool[convSpace[float32]]
)

func convSpaces[T Float]() *par.Pool[convSpace[T]] {
	return either[*par.Pool[convSpace[T]]](&convSpaces64, &convSpaces32)
}

// patch is the number of values that one output reads.
func (c *ConvOf[T]) patch() int { return c.Size[0] * c.Size[1] * c.Channels }

// run is the number of those that lie in one line of the image.
func (c *ConvOf[T]) run() int { return c.Size[1] * c.Channels }

// rows checks the lengths of the arrays, and returns the number of rows of y over all images.
func (c *ConvOf[T]) rows(x, w, y []T) int {
	images := len(y) / (c.Out[0] * c.Out[1] * c.Filters)
	if len(x) != images*c.In[0]*c.In[1]*c.Channels || len(w) != c.patch()*c.Filters {
		panic("kernel: the arrays do not fit the convolution")
	}
	return images * c.Out[0]
}

// band is the number of rows of y whose patches are laid out at once.
func (c *ConvOf[T]) band() int { return max(patchValues/(c.Out[1]*c.patch()), 1) }

// outputs views the rows [lo, hi) of y with a row for each pixel.
func (c *ConvOf[T]) outputs(y []T, lo, hi int) Matrix[T] {
	return RowMajor((hi-lo)*c.Out[1], c.Filters, y[lo*c.Out[1]*c.Filters:])
}

// Forward sets y to the convolution of x with w.
func (c *ConvOf[T]) Forward(y, x, w []T) {
	s := convSpaces[T]().Get()
	defer convSpaces[T]().Put(s)
	rows := c.rows(x, w, y)
	Pack(&s.packed, RowMajor(c.patch(), c.Filters, w))
	if c.Dilation[0] == 1 && c.compact() && c.fillsTiles() {
		c.forwardByColumns(s, y, x, rows/c.Out[0])
		return
	}
	for lo := 0; lo < rows; lo += c.band() {
		hi := min(lo+c.band(), rows)
		GemmPacked(c.outputs(y, lo, hi), c.unfold(s, x, lo, hi), &s.packed, false)
	}
}

// fillsTiles reports whether a product on one row of y leaves little of its last tile empty.
func (c *ConvOf[T]) fillsTiles() bool {
	tile := geometries[active].tileRows
	return c.Out[1]%tile == 0 || c.Out[1] > 3*tile
}

// forwardByColumns copies each pixel once for each column of the filters, and not for each tap.
func (c *ConvOf[T]) forwardByColumns(s *convSpace[T], y, x []T, images int) {
	lines, _ := c.extent()
	step := lines * c.run()
	laid := take[T](&s.patches, c.Out[1]*step)
	for image := range images {
		c.columns(laid, x, image, c.run())
		for p := range c.Out[0] {
			out, patches := c.outputs(y, image*c.Out[0]+p, image*c.Out[0]+p+1), laid[p*c.Stride[0]*c.run():]
			GemmPacked(out, Matrix[T]{Rows: c.Out[1], Cols: c.patch(), RS: step, CS: 1, Data: patches}, &s.packed, false)
		}
	}
}

// columns lays out, for each column of y, its run in each line of one image, step apart. The
// patches of a column then overlap, and each is contiguous.
func (c *ConvOf[T]) columns(dst []T, x []T, image, step int) {
	lines, _ := c.extent()
	for row := range lines {
		c.exchangeLine(dst[row*step:], lines*step, c.line(x, image, row), false)
	}
}

// Images sets x to the adjoint of Forward in its images, applied to y.
func (c *ConvOf[T]) Images(x, w, y []T) {
	s := convSpaces[T]().Get()
	defer convSpaces[T]().Put(s)
	rows := c.rows(x, w, y)
	if c.compact() && c.run() >= longRun && rows > 0 && mostlyZero(y) && tame(w) {
		clear(x)
		c.sparseImages(s, x, w, y)
		return
	}
	if mirror, ok := c.mirrored(); ok && tame(w) {
		mirror.Forward(x, y, c.flip(s, w))
		return
	}
	clear(x)
	Pack(&s.packed, RowMajor(c.patch(), c.Filters, w).T())
	for lo := 0; lo < rows; lo += c.band() {
		hi := min(lo+c.band(), rows)
		patches := c.patches(s, lo, hi)
		GemmPacked(patches, c.outputs(y, lo, hi), &s.packed, false)
		c.exchange(patches.Data, x, lo, hi, true)
	}
}

// tame reports whether a 0 times any of w may be taken to be 0. In float32 no care is taken of that.
func tame[T Float](w []T) bool { return Is32[T]() || Finite(As[float64](w)) }

// mirrored returns the convolution of y that is c's adjoint in its images, if it has one that is fast.
func (c *ConvOf[T]) mirrored() (m ConvOf[T], ok bool) {
	m = *c
	m.In, m.Out, m.Channels, m.Filters = c.Out, c.In, c.Filters, c.Channels
	for k := range 2 {
		m.Before[k] = (c.Size[k]-1)*c.Dilation[k] - c.Before[k]
	}
	// It multiplies the zeros of its padding, so it must not have many more outputs.
	return m, c.Stride == [2]int{1, 1} && min(m.Before[0], m.Before[1]) >= 0 && c.Channels >= 2<<geometryOf[T]().laneBits &&
		4*c.In[0]*c.In[1] <= 5*c.Out[0]*c.Out[1]
}

// flip returns the filters of that convolution.
func (c *ConvOf[T]) flip(s *convSpace[T], w []T) []T {
	flipped, tap := take[T](&s.filters, len(w)), c.Channels*c.Filters
	for at := 0; at < len(w); at += tap {
		Transpose(RowMajor(c.Filters, c.Channels, flipped[len(w)-tap-at:]), RowMajor(c.Channels, c.Filters, w[at:]))
	}
	return flipped
}

// weightsByLines lays out the runs of each line of an image once, and not once for each line of
// the filters. The runs that one line of the filters meets then follow one another.
func (c *ConvOf[T]) weightsByLines(s *convSpace[T], w, x, y []T) {
	lines, _ := c.extent()
	run, pixels := c.run(), c.Out[0]*c.Out[1]
	laid := take[T](&s.patches, lines*c.Out[1]*run)
	for image := range len(y) / (pixels * c.Filters) {
		for row := range lines {
			c.exchangeLine(laid[row*c.Out[1]*run:], run, c.line(x, image, row), false)
		}
		for i := range c.Size[0] {
			runs := RowMajor(pixels, run, laid[i*c.Dilation[0]*c.Out[1]*run:])
			GemmSerial(RowMajor(run, c.Filters, w[i*run*c.Filters:]), runs.T(), c.outputs(y, image*c.Out[0], (image+1)*c.Out[0]), 1, true)
		}
	}
}

// Weights sets w to the adjoint of Forward in its filters, applied to y, or adds that to w.
// A 0 in y times a number that is not finite may count as 0 or as NaN.
func (c *ConvOf[T]) Weights(w, x, y []T, add bool) {
	s := convSpaces[T]().Get()
	defer convSpaces[T]().Put(s)
	rows := c.rows(x, w, y)
	if !add {
		clear(w)
	}
	if c.compact() && rows > 0 && mostlyZero(y) {
		c.sparseWeights(s, w, x, y)
		return
	}
	if c.Stride[0] == 1 && c.Dilation[0] <= c.Out[0] && c.run() >= longRun && c.Out[0]*c.Out[1] >= longRun {
		c.weightsByLines(s, w, x, y)
		return
	}
	for lo := 0; lo < rows; lo += c.band() {
		hi := min(lo+c.band(), rows)
		GemmSerial(RowMajor(c.patch(), c.Filters, w), c.unfold(s, x, lo, hi).T(), c.outputs(y, lo, hi), 1, true)
	}
}

// patches returns room for a patch for each pixel in the rows [lo, hi) of y.
func (c *ConvOf[T]) patches(s *convSpace[T], lo, hi int) Matrix[T] {
	pixels := (hi - lo) * c.Out[1]
	return RowMajor(pixels, c.patch(), take[T](&s.patches, pixels*c.patch()))
}

// unfold lays those patches out.
func (c *ConvOf[T]) unfold(s *convSpace[T], x []T, lo, hi int) Matrix[T] {
	patches := c.patches(s, lo, hi)
	c.exchange(patches.Data, x, lo, hi, false)
	return patches
}

// exchange copies x to the patches of the rows [lo, hi) of y or, going back, adds those to x.
func (c *ConvOf[T]) exchange(patches, x []T, lo, hi int, back bool) {
	run := c.run()
	for row := lo; row < hi; row++ {
		for i := range c.Size[0] {
			line := c.line(x, row/c.Out[0], row%c.Out[0]*c.Stride[0]+i*c.Dilation[0])
			c.exchangeLine(patches[(row-lo)*c.Out[1]*c.patch()+i*run:], c.patch(), line, back)
		}
	}
}

// line returns a row of a padded image, or nil if it is padding.
func (c *ConvOf[T]) line(x []T, image, row int) []T {
	if row -= c.Before[0]; row < 0 || row >= c.In[0] {
		return nil
	}
	width := c.In[1] * c.Channels
	return x[(image*c.In[0]+row)*width:][:width]
}

// inside returns the columns [lo, hi) of y at which tap j lies in the image.
func (c *ConvOf[T]) inside(j int) (lo, hi int) {
	first := j*c.Dilation[1] - c.Before[1]
	hi = min(ceilDiv(max(c.In[1]-first, 0), c.Stride[1]), c.Out[1])
	return min(ceilDiv(max(-first, 0), c.Stride[1]), hi), hi
}

// unbroken reports whether the taps of one line lie side by side, and in the image, at every column.
func (c *ConvOf[T]) unbroken() bool {
	return c.Dilation[1] == 1 && c.Before[1] == 0 && (c.Out[1]-1)*c.Stride[1]+c.Size[1] <= c.In[1]
}

// exchangeLine is exchange for one line of an image, and the runs of its taps for each column of
// y, which start step apart.
func (c *ConvOf[T]) exchangeLine(runs []T, step int, line []T, back bool) {
	taps, width, stride := c.Size[1], c.Channels, c.Stride[1]*c.Channels
	if line == nil || c.unbroken() {
		taps, width = 1, c.run()
	}
	for j := range taps {
		lo, hi := 0, 0
		if line != nil {
			lo, hi = c.inside(j)
		}
		for col := 0; col < c.Out[1] && !back; col++ {
			if col == lo {
				col = hi
			}
			if col < c.Out[1] {
				clear(runs[col*step+j*width:][:width])
			}
		}
		if lo == hi {
			continue
		}
		part, pixels := runs[lo*step+j*width:], line[lo*stride+(j*c.Dilation[1]-c.Before[1])*c.Channels:]
		if back {
			sweepOf(Add, pixels, pixels, part, hi-lo, width, stride, stride, step)
		} else {
			CopyRows(part, pixels, hi-lo, width, step, stride)
		}
	}
}
