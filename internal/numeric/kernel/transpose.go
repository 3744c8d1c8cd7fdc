package kernel

// Transpose sets dst to the transpose of src. Both have contiguous rows.
func Transpose[T Float](dst, src Matrix[T]) {
	if dst.Rows != src.Cols || dst.Cols != src.Rows {
		dst.reject("does not have the shape of the transpose")
	}
	dst.checkRows()
	src.checkRows()
	// The kernel walks down the source, whose rows share few cache sets if their stride is round.
	height := 64
	if src.RS%128 == 0 {
		height = 8
	}
	const width = 64
	for j := 0; j < src.Cols; j += width {
		for i := 0; i < src.Rows; i += height {
			transposeOf(dst.Data[j*dst.RS+i:], src.Data[i*src.RS+j:],
				min(height, src.Rows-i), min(width, src.Cols-j), dst.RS, src.RS)
		}
	}
}

func transposeOf[T Float](dst, src []T, rows, cols, drs, srs int) {
	if Is32[T]() {
		transpose32(As[float32](dst), As[float32](src), rows, cols, drs, srs)
	} else {
		transpose(As[float64](dst), As[float64](src), rows, cols, drs, srs)
	}
}

// transposeGo transposes rows [r0, r1) and columns [c0, c1) of src.
func transposeGo[T Float](dst, src []T, r0, r1, c0, c1, drs, srs int) {
	for j := c0; j < c1 && r0 < r1; j++ {
		row := dst[j*drs+r0 : j*drs+r1]
		for i := range row {
			row[i] = src[(r0+i)*srs+j]
		}
	}
}
