package kernel

// Max pooling and ReLU leave most of a cotangent 0. The adjoints here list the rest, and add up
// one run of a filter or an image for each.

const (
	// sparseShare is the share of non-zeros below which that beats a dense product.
	sparseShare = 0.35
	// probes is how many values are looked at to estimate the share.
	probes = 251
	// longRun is the fewest values in a line of a filter that give a sparse product enough
	// independent sums.
	longRun = 48
	// listedPixels is about how many pixels of y are listed at once, so that what they read stays in
	// the first-level cache.
	listedPixels = 128
)

// mostlyZero estimates whether y is sparse enough.
func mostlyZero[T Float](y []T) bool {
	const golden = 0x9e3779b97f4a7c15 // spreads the probes, whatever the period of y
	count := 0
	for i := range uint64(probes) {
		if y[i*golden>>16%uint64(len(y))] != 0 {
			count++
		}
	}
	return float64(count) < sparseShare*probes
}

// lists holds the non-zeros of some rows.
type lists[T Float] struct {
	labels []int32 // what to record for each column
	ptr    []int
	idx    []int32
	val    []T
}

// fill lists the rows of x, each as long as the labels, and points s at them.
func (l *lists[T]) fill(s *sparseStrip[T], x []T) {
	rows := len(x) / len(l.labels)
	l.ptr, l.idx, l.val = resize(l.ptr, rows+1), resize(l.idx, len(x)+perLine[T]()), resize(l.val, len(x)+perLine[T]())
	l.ptr[0] = 0
	l.compress(x)
	s.lo, s.hi, s.idx, s.val = l.ptr[:rows], l.ptr[1:], l.idx, l.val
}

func (l *lists[T]) compressGo(x []T) {
	count, idx, val := 0, l.idx, l.val
	for row := range l.ptr[1:] {
		for j, v := range x[row*len(l.labels):][:len(l.labels)] {
			if idx[count], val[count] = l.labels[j], v; v != 0 {
				count++
			}
		}
		l.ptr[row+1] = count
	}
}

// addRuns adds to so many columns of c their products with b, one strip at a time.
func addRuns[T Float](g *geometry, s *sparseStrip[T], c, b []T, columns int) {
	width := evenStep(g.vectors(columns), g.stripVecs) << g.laneBits
	for j := 0; j < columns; j += width {
		s.c, s.b, s.n, s.add = c[j:], b[j:], min(width, columns-j), true
		s.run()
	}
}

// extent returns the rows and columns of the part of a padded image that the filters pass over.
func (c *ConvOf[T]) extent() (rows, cols int) {
	along := func(k int) int { return (c.Out[k]-1)*c.Stride[k] + (c.Size[k]-1)*c.Dilation[k] + 1 }
	return along(0), along(1)
}

// compact reports whether that part is not much larger than the patches, as long strides and
// dilations make it, and whether the taps of a line lie side by side.
func (c *ConvOf[T]) compact() bool {
	return c.Dilation[1] == 1 && c.Stride[1] <= c.Size[1] && c.Stride[0] <= c.Size[0] && c.Dilation[0] <= c.Out[0]
}

// frame copies an image of x into that part or, going back, out of it.
func (c *ConvOf[T]) frame(part []T, x []T, image int, back bool) {
	rows, cols := c.extent()
	for row := range rows {
		line := c.line(x, image, row)
		within := part[row*cols*c.Channels:][:cols*c.Channels][min(c.Before[1], cols)*c.Channels:]
		if back {
			copy(line, within)
		} else {
			copy(within, line)
		}
	}
}

// sparseImages is Images for a sparse y, and an x that is 0.
func (c *ConvOf[T]) sparseImages(s *convSpace[T], x, w, y []T) {
	rows, cols := c.extent()
	run, pixels := c.run(), c.Out[0]*c.Out[1]
	// An odd number of cache lines between the filters spreads them over the cache's sets.
	line := perLine[T]()
	stride := (ceilDiv(c.patch(), line) | 1) * line
	filters, turned := take[T](&s.filters, c.Filters*stride), RowMajor(c.Filters, run, take[T](&s.turned, c.Filters*run))
	for i := range c.Size[0] {
		Transpose(turned, RowMajor(run, c.Filters, w[i*run*c.Filters:]))
		CopyRows(filters[i*run:], turned.Data, c.Filters, run, stride, run)
	}
	s.labels = resize(s.labels, c.Filters)
	for o := range s.labels {
		s.labels[o] = int32(o)
	}
	part := take[T](&s.patches, rows*cols*c.Channels)
	strip := sparseStrip[T]{k: c.Filters, brs: stride, crs: c.Stride[1] * c.Channels}
	g := geometryOf[T]()
	width := evenStep(g.vectors(run), g.stripVecs) << g.laneBits
	for image := range len(y) / (pixels * c.Filters) {
		clear(part)
		s.fill(&strip, y[image*pixels*c.Filters:][:pixels*c.Filters])
		for i := range c.Size[0] {
			for j := 0; j < run; j += width { // this strip of the filters stays in the cache
				for p := range c.Out[0] {
					strip.lo, strip.hi = s.ptr[p*c.Out[1]:][:c.Out[1]], s.ptr[p*c.Out[1]+1:]
					line := part[(p*c.Stride[0]+i*c.Dilation[0])*cols*c.Channels:]
					addRuns(g, &strip, line[j:], filters[i*run+j:], min(width, run-j))
				}
			}
		}
		c.frame(part, x, image, true)
	}
}

// sparseWeights adds to w what Weights does, for a sparse y. It reads long runs in the padded
// image. Short ones it reads in columns, where a whole patch is one run.
func (c *ConvOf[T]) sparseWeights(s *convSpace[T], w, x, y []T) {
	rows, cols := c.extent()
	run, pixels := c.run(), c.Out[0]*c.Out[1]
	g := geometryOf[T]()
	step, inColumns := g.padded(run), run < longRun && c.Dilation[0] == 1
	stride := c.Size[0] * step
	sums := take[T](&s.filters, c.Filters*stride)
	clear(sums)
	strip, down, across := sparseStrip[T]{k: rows * cols, brs: c.Channels, crs: stride}, c.Stride[0]*cols, c.Stride[1]
	if inColumns {
		strip.k, strip.brs, down, across = c.Out[1]*rows, step, c.Stride[0], rows
	}
	part := take[T](&s.patches, strip.k*strip.brs)
	clear(part)
	band := evenStep(c.Out[0], ceilDiv(listedPixels, c.Out[1]))
	labels := resize(s.labels, band*c.Out[1])
	for i := range labels {
		labels[i] = int32(i/c.Out[1]*down + i%c.Out[1]*across)
	}
	for image := range len(y) / (pixels * c.Filters) {
		if inColumns {
			c.columns(part, x, image, step)
		} else {
			c.frame(part, x, image, false)
		}
		for p := 0; p < c.Out[0]; p += band {
			outputs := c.outputs(y, image*c.Out[0]+p, image*c.Out[0]+min(p+band, c.Out[0]))
			byFilter := RowMajor(c.Filters, outputs.Rows, take[T](&s.turned, c.Filters*outputs.Rows))
			Transpose(byFilter, outputs)
			s.labels = labels[:outputs.Rows]
			s.fill(&strip, byFilter.Data)
			from := part[p*down*strip.brs:]
			if inColumns {
				addRuns(g, &strip, sums, from, stride)
				continue
			}
			for i := range c.Size[0] {
				addRuns(g, &strip, sums[i*step:], from[i*c.Dilation[0]*cols*c.Channels:], run)
			}
		}
	}
	line := RowMajor(run, c.Filters, take[T](&s.turned, run*c.Filters))
	for i := range c.Size[0] {
		Transpose(line, Matrix[T]{Rows: c.Filters, Cols: run, RS: stride, CS: 1, Data: sums[i*step:]})
		AddTo(w[i*run*c.Filters:][:run*c.Filters], line.Data)
	}
}
