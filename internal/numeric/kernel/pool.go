package kernel

import (
	"math"
	"unsafe"
)

// PoolOf is the geometry of an array of windows, of shape (n, Height, Across, Width, Channels). What
// has one value for each window has shape (n, Across, Channels). No length is 0.
type PoolOf[T Float] struct{ Height, Across, Width, Channels int }

// Pool is that in float64.
type Pool = PoolOf[float64]

// sizes checks the lengths, and returns those of one row of windows in x and in top.
func (p *PoolOf[T]) sizes(x, top []T) (band, row int) {
	row = p.Across * p.Channels
	if len(top)%row != 0 || len(x) != len(top)*p.Height*p.Width {
		panic("kernel: the arrays do not fit the windows")
	}
	return row * p.Height * p.Width, row
}

// Max sets top to the largest value of each window of x, or NaN if it holds one.
func (p *PoolOf[T]) Max(top, x []T) {
	band, row := p.sizes(x, top)
	step := p.Width * p.Channels
	for ; len(top) > 0; top, x = top[row:], x[band:] {
		best, stride := x, step
		for tap := min(1, p.Height*p.Width-1); tap < p.Height*p.Width; tap++ {
			next := x[tap/p.Width*p.Across*step+tap%p.Width*p.Channels:]
			sweepOf(Max, top, best, next, p.Across, p.Channels, p.Channels, stride, step)
			best, stride = top, p.Channels
		}
	}
}

// Route puts each window's value of v where x first equals its top, and 0 elsewhere. Where top is
// NaN and v is not 0, the whole window is NaN. v may be one number for all windows.
func (p *PoolOf[T]) Route(dst, x, top, v []T) {
	band, row := p.sizes(x, top)
	sameLength(dst, x)
	r := routing[T]{v: v, across: p.Across, height: p.Height, width: p.Width, channels: p.Channels, down: row * p.Width, uniform: len(v) == 1}
	if !r.uniform {
		sameLength(v, top)
	}
	for i := range len(top) / row {
		if r.dst, r.x, r.top = dst[i*band:], x[i*band:], top[i*row:]; !r.uniform {
			r.v = v[i*row:]
		}
		r.runGo(r.vectors())
	}
}

// routing describes Route on one row of windows.
type routing[T Float] struct {
	dst, x, top, v                  []T
	across, height, width, channels int
	down                            int // values from one line of a window to the next
	n                               int //nolint:unused // channels that the amd64 assembly takes
	uniform                         bool
}

// The assembly knows it by these names.
type (
	routing64 routing[float64]
	routing32 routing[float32]
)

// vectors routes the channels that the assembly can, and returns how many those are.
func (r *routing[T]) vectors() int {
	if Is32[T]() {
		return (*routing32)(unsafe.Pointer(r)).vectors()
	}
	return (*routing64)(unsafe.Pointer(r)).vectors()
}

// runGo routes the channels from first on.
func (r *routing[T]) runGo(first int) {
	for window := range r.across {
		for c := first; c < r.channels; c++ {
			at := window*r.channels + c
			best, left, rest := r.top[at], r.v[min(at, len(r.v)-1)], T(0)
			if math.IsNaN(float64(best)) && left != 0 {
				rest = best
			}
			for i := range r.height {
				for j := range r.width {
					place := i*r.down + (window*r.width+j)*r.channels + c
					if r.dst[place] = rest; r.x[place] == best {
						r.dst[place], left = left, 0
					}
				}
			}
		}
	}
}
