package npy

import (
	"errors"
	"fmt"
	"io"
)

// blockSize is the most values that a Reader decodes at once.
const blockSize = 4096

// Reader streams the values of one array, so that a caller can keep a part of
// them only.
type Reader struct {
	Header
	src   io.Reader
	dtype dtype
	len   int
	buf   []byte
}

// NewReader reads the header of a .npy stream of at most size bytes. It refuses
// an array that needs more, or that has more than limit values.
func NewReader(src io.Reader, size int64, limit int) (*Reader, error) {
	h, n, err := readHeader(src)
	if err != nil {
		return nil, err
	}
	return NewRawReader(src, h, size-n, limit)
}

// NewRawReader is like [NewReader] for a stream of bare values, whose header
// came from elsewhere.
func NewRawReader(src io.Reader, h Header, size int64, limit int) (*Reader, error) {
	t, err := parseType(h.Type)
	if err != nil {
		return nil, err
	}
	n, err := count(h.Shape, limit)
	if err != nil {
		return nil, err
	}
	if need := int64(n) * int64(t.size); need > size {
		return nil, fmt.Errorf("the file is cut short: the shape %v needs %d bytes, but at most %d follow the header; copy or save it again", h.Shape, need, size)
	}
	return &Reader{Header: h, src: src, dtype: t, len: n, buf: make([]byte, min(n, blockSize)*t.size)}, nil
}

// Len returns the number of values in the array.
func (r *Reader) Len() int { return r.len }

// ReadAll reads the whole array.
func (r *Reader) ReadAll() (Array, error) {
	a := Array{Shape: r.Shape, Data: make([]float64, r.len)}
	var err error
	if len(r.Shape) == 0 {
		err = r.next(a.Data)
	} else {
		err = r.ReadRows(a.Data, 0, r.Shape[0])
	}
	if err == nil {
		err = r.Finish()
	}
	if err != nil {
		return Array{}, err
	}
	return a, nil
}

// ReadRows stores the rows lo to hi of the first axis in dst, in row-major
// order. It must be the first read.
func (r *Reader) ReadRows(dst []float64, lo, hi int) error {
	if len(dst) == 0 {
		return nil
	}
	rows := r.Shape[0]
	width := r.len / rows
	if !r.Fortran {
		if err := r.Skip(lo * width); err != nil {
			return err
		}
		return r.Read(dst)
	}
	// Each run of the file is one column of the rows×width matrix.
	column := make([]float64, hi-lo)
	for k := range width {
		j, rest, stride := 0, k, width
		for _, d := range r.Shape[1:] {
			stride /= d
			j += rest % d * stride
			rest /= d
		}
		if err := r.Skip(lo); err != nil {
			return err
		}
		if err := r.Read(column); err != nil {
			return err
		}
		for i, v := range column {
			dst[i*width+j] = v
		}
		if err := r.Skip(rows - hi); err != nil {
			return err
		}
	}
	return nil
}

// Read fills dst with the next values, in the order of the file.
func (r *Reader) Read(dst []float64) error {
	for len(dst) > 0 {
		n := min(len(dst), blockSize, r.len)
		if n == 0 {
			return io.ErrUnexpectedEOF
		}
		if err := r.next(dst[:n]); err != nil {
			return err
		}
		dst = dst[n:]
	}
	return nil
}

// Skip passes over the next n values.
func (r *Reader) Skip(n int) error {
	_, err := io.CopyN(io.Discard, r.src, int64(n)*int64(r.dtype.size))
	return short(err)
}

// Finish reads to the end of the stream, which makes a compressed one verify
// its checksum.
func (r *Reader) Finish() error {
	_, err := io.Copy(io.Discard, r.src)
	return short(err)
}

func (r *Reader) next(dst []float64) error {
	buf := r.buf[:len(dst)*r.dtype.size]
	if _, err := io.ReadFull(r.src, buf); err != nil {
		return short(err)
	}
	return r.dtype.decode(dst, buf)
}

func short(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the file is cut short; copy or save it again")
	}
	return err
}
