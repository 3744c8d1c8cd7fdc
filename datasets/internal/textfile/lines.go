// Package textfile turns text files, however they were saved, into numbered
// lines, and decimal text into numbers.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"github.com/saddle-go/saddle/datasets/internal/fault"
	"github.com/saddle-go/saddle/internal/support/remedy"
)

const byteOrderMark = "\xef\xbb\xbf"

// SampleLines is how many lines the layout of a file is inferred from.
const SampleLines = 100

// IsBlank reports whether c is a space or a tab.
func IsBlank(c byte) bool { return c == ' ' || c == '\t' }

// Line is a line that is not blank, without its ending.
type Line struct {
	Number int // in the whole file, from 1
	Text   []byte
}

// Lines reads the lines of a file that are not blank.
type Lines struct {
	r      *bufio.Reader
	limit  int
	number int
	ahead  []Line // read by Peek, and not yet by Next
	long   []byte // holds a line that does not fit the buffer
	err    error
}

// NewLines starts to read src, whose lines may have at most limit bytes.
// encoding names the encoding of a file with no byte-order mark, or is empty.
func NewLines(src io.Reader, encoding string, limit int) (*Lines, error) {
	r, err := decode(src, encoding)
	if err != nil {
		return nil, err
	}
	return &Lines{r: r, limit: limit}, nil
}

// Next returns the next line, whose text is valid until the next call. It
// reports false at the end of the file and after an error.
func (l *Lines) Next() (Line, bool) {
	if len(l.ahead) > 0 {
		line := l.ahead[0]
		l.ahead = l.ahead[1:]
		return line, true
	}
	return l.read()
}

// Peek returns the next n lines without using them up. It returns fewer at the
// end of the file, or when they are very long.
func (l *Lines) Peek(n int) []Line {
	const fewest, mostBytes = 4, 1 << 22
	size := 0
	for _, line := range l.ahead {
		size += len(line.Text)
	}
	for len(l.ahead) < n && (size < mostBytes || len(l.ahead) < fewest) {
		line, ok := l.read()
		if !ok {
			break
		}
		size += len(line.Text)
		l.ahead = append(l.ahead, Line{line.Number, bytes.Clone(line.Text)})
	}
	return l.ahead[:min(n, len(l.ahead))]
}

// SkipWhile passes over lines for as long as skip reports true.
func (l *Lines) SkipWhile(skip func(Line) bool) {
	for next := l.Peek(1); len(next) == 1 && skip(next[0]); next = l.Peek(1) {
		l.Next()
	}
}

// Err returns the error, if any, that ended the lines early.
func (l *Lines) Err() error {
	if errors.Is(l.err, io.EOF) {
		return nil
	}
	return l.err
}

func (l *Lines) read() (Line, bool) {
	for l.err == nil {
		l.number++
		text, err := l.r.ReadSlice('\n')
		if errors.Is(err, bufio.ErrBufferFull) {
			l.long = append(l.long[:0], text...)
			for errors.Is(err, bufio.ErrBufferFull) && len(l.long) <= l.limit {
				text, err = l.r.ReadSlice('\n')
				l.long = append(l.long, text...)
			}
			text = l.long
		}
		if len(text) > l.limit {
			l.err = remedy.Errorf("line %d: longer than the limit of %d bytes", l.number, l.limit).Try("raise {Limits.LineBytes}")
			break
		}
		if l.err = err; err != nil && !errors.Is(err, io.EOF) {
			l.err = fault.AtLine(l.number, fault.Damaged(err))
			break
		}
		// DOS ends a file with 0x1a. Joined files have marks in the middle.
		for n := len(text); n > 0 && (text[n-1] == '\n' || text[n-1] == '\r' || text[n-1] == 0x1a); n-- {
			text = text[:n-1]
		}
		for bytes.HasPrefix(text, []byte(byteOrderMark)) {
			text = text[len(byteOrderMark):]
		}
		if len(bytes.TrimSpace(text)) > 0 {
			return Line{l.number, text}, true
		}
	}
	return Line{}, false
}
