package fuse

import (
	"unsafe"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

const (
	// A row that is longer than longRow is summed in pieces, so that few terms meet in turn.
	longRow = 1024
	piece   = longRow / 2
)

// zeros stands in for padding.
var zeros [longRow]float64

// Frame holds the arrays of one run, and its scratch space. The zero value is ready for use.
type Frame struct {
	streams []stream
	at      []int // the position of the box
	words   []uintptr
	strips  []float64
	values  [][]float64
}

// stream is an array, and the part of it that the box covers. Places count elements.
type stream struct {
	data         unsafe.Pointer
	bytes        int // of an element
	length       int
	first        int  // the place of data's first element
	row          int  // the place of the box's first row, at column 0
	start, down  int  // in data: the box's first element, and the step from row to row
	outside, gap bool // the row, or the box, lies in padding
}

// Bind gives a stream its array. That may lack the places before first, if they are not used.
func Bind[T kernel.Float](f *Frame, k int, data []T, first int) {
	for len(f.streams) <= k {
		f.streams = append(f.streams, stream{})
	}
	s := &f.streams[k]
	s.data, s.bytes, s.length, s.first = unsafe.Pointer(unsafe.SliceData(data)), int(unsafe.Sizeof(T(0))), len(data), first
}

// Run carries out the chain for the elements [from, to), on the arrays that are bound in f. If there
// is a reduction along rows, other bounds than those of rows change its rounding.
func (l *Loop) Run(f *Frame, from, to int) {
	last := len(l.dims) - 1
	for len(f.at) <= last {
		f.at = append(f.at, 0)
	}
	at, width := f.at[:last+1], l.dims[last]
	for from < to {
		rest := from
		for axis := last; axis > 0; axis-- {
			if at[axis] = rest; rest < l.dims[axis] {
				rest = 0
			} else {
				at[axis], rest = rest%l.dims[axis], rest/l.dims[axis]
			}
		}
		at[0] = rest
		rows, col, end := 1, at[last], min(at[last]+to-from, width)
		if col == 0 && to-from >= 2*width {
			rows = min((to-from)/width, after(l.rowEnds, at[last-1])-at[last-1])
		}
		from += rows * (end - col)
		l.locate(f, at)
		for col < end {
			next := min(after(l.colEnds, col), end)
			if l.folds && next-col > longRow {
				from -= (rows - 1) * width
				rows = 1
			}
			col += l.box(f, rows, col, next-col)
		}
	}
}

// after returns the first of the increasing ends that lies beyond i.
func after(ends []int, i int) int {
	for ends[0] <= i {
		ends = ends[1:]
	}
	return ends[0]
}

// locate finds each stream's place at the start of a row. It leaves out the row's Index.
func (l *Loop) locate(f *Frame, at []int) {
	rowAxis := len(at) - 2
	for k := range l.views {
		v, s := &l.views[k], &f.streams[k]
		s.row, s.outside = v.Offset-s.first, false
		for axis, i := range at[:rowAxis+1] {
			switch a := &v.Axes[axis]; {
			case i < a.Lo || i >= a.Hi:
				s.outside = true
			case a.Index == nil:
				s.row += i * a.Stride
			case axis < rowAxis:
				s.row += a.Index[i] * a.Stride
			}
		}
	}
}

// box runs so many rows from a column on, and returns how many of cols it has done.
func (l *Loop) box(f *Frame, rows, col, cols int) int {
	last, pieces := len(l.dims)-1, l.folds && cols > longRow
	done := cols
	switch {
	case pieces && l.indexed:
		for done = 0; done+piece <= cols; done += piece {
			l.box(f, 1, col+done, piece)
		}
		return done
	case pieces:
		rows, cols, done = cols/piece, piece, cols/piece*piece
	case l.padded && cols > longRow:
		cols, done = longRow, longRow
	}
	for k := range l.views {
		s, down, along := &f.streams[k], &l.views[k].Axes[last-1], &l.views[k].Axes[last]
		if s.gap = s.outside || col < along.Lo || col >= along.Hi; s.gap {
			s.start, s.down = 0, 0
			continue
		}
		if s.start, s.down = s.row+col*along.Stride, down.Stride; pieces {
			s.down = piece * along.Stride
		}
		if s.start < 0 || down.Index == nil && s.start+(rows-1)*s.down+(cols-1)*along.Stride >= s.length {
			panic("fuse: a view does not fit its array")
		}
	}
	if l.code == nil {
		l.interpret(f, rows, cols)
	} else {
		l.execute(f, rows, cols)
	}
	return done
}

// The words of a frame, which is the argument of generated code. Those of the streams follow, and
// then, from a cache line on, the values for which there is no register.
const (
	wordRows    = 0
	wordBytes   = 1 // in a row
	wordControl = 2 // the processor's floating-point settings, before and during the call
	wordMask    = 4 // four words that select the lanes at the end of a row
	wordStreams = 8
)

// The words of a stream.
const (
	streamRow   = iota // the address of the row
	streamDown         // bytes from row to row
	streamIndex        // the address of the row's index, if it has one
	streamBase         // and then that of row 0
	streamWords
)

// streamWord returns the offset in bytes of one of a stream's words.
func streamWord(stream, word int) int { return 8 * (wordStreams + streamWords*stream + word) }

const lineBytes = 64

func (l *Loop) execute(f *Frame, rows, cols int) {
	if need := l.code.frameBytes / 8; len(f.words) < need {
		room := make([]uintptr, 2*need+lineBytes/8)
		f.words = room[-uintptr(unsafe.Pointer(&room[0]))%lineBytes/8:]
	}
	f.words[wordRows], f.words[wordBytes] = uintptr(rows), uintptr(cols*l.elementBytes())
	rowAxis := len(l.dims) - 2
	for k := range l.views {
		// The frame's pointers keep the arrays alive, and on the heap, where they do not move.
		s, words := &f.streams[k], f.words[wordStreams+streamWords*k:][:streamWords]
		words[streamRow], words[streamDown] = uintptr(s.data)+uintptr(s.start*s.bytes), uintptr(s.down*s.bytes)
		if s.gap {
			words[streamRow] = uintptr(unsafe.Pointer(&zeros))
		}
		if index := l.views[k].Axes[rowAxis].Index; index != nil {
			words[streamIndex], words[streamBase] = uintptr(unsafe.Pointer(&index[f.at[rowAxis]])), words[streamRow]
		}
	}
	l.code.run(&f.words[0])
}
