package datasets

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/saddle-go/saddle/datasets/internal/textfile"
	"github.com/saddle-go/saddle/sparse"
)

// batchBytes is about how much text one goroutine parses at a time.
const batchBytes = 1 << 18

// libsvmStart matches the start of a row up to its first feature. It lets a bad
// label through, for the parser to name, but not a date before a time of day.
var libsvmStart = regexp.MustCompile(`^\s*(?:(?:[^\s\p{Zs},;|"/:\d][^\s\p{Zs},;|"/:]*|[-+]?[\d.,]+(?:[eE][-+]?\d+)?)[\s\p{Zs}]+)?(?:qid|[-+]?\d+):[^\s:;|]*(?:\s|$)`)

// isLIBSVM reports whether the first lines of a file are LIBSVM rows.
func isLIBSVM(sample []textfile.Line, o *Options) bool {
	if o.Delimiter != 0 || o.HeaderLine > 0 {
		return false
	}
	var pairs, others int
	for _, line := range sample {
		text, _, _ := bytes.Cut(line.Text, []byte("#"))
		text = bytes.TrimSpace(text)
		if _, n := textfile.Float(text); n == len(text) {
			continue // A comment, or a label alone.
		}
		if libsvmStart.Match(text) {
			pairs++
		} else {
			others++
		}
	}
	if pairs > 0 {
		return pairs >= others && len(o.Ignore) == 0
	}
	return others == 0 && !o.NoLabels
}

// sparseRows holds parsed rows, with the indices as the file has them.
type sparseRows struct {
	labels   []float64
	ends     []int // of each row in idx and val
	idx      []int32
	val      []float64
	maxIndex int // -1 when there is none
	hasZero  bool
}

// batch is a run of one rank's lines, and what they parse to.
type batch struct {
	text    []byte // lines, each ending in a newline
	numbers []int  // of the lines
	rows    sparseRows
	err     error
}

// readLIBSVM deals lines out to goroutines in batches, and joins their rows in
// the order of the file.
func readLIBSVM(lines *textfile.Lines, o *Options) (*draft, error) {
	if o.Label != "" || o.LabelColumn > 1 || o.LabelColumn < 0 {
		return nil, errors.New("a LIBSVM row starts with its label; leave Label and LabelColumn unset")
	}
	var (
		parser  = newRowParser(o)
		workers = runtime.GOMAXPROCS(0)
		todo    = make(chan *batch)
		spare   = make(chan []byte, workers+2)
		failed  atomic.Bool
		wg      sync.WaitGroup
	)
	for range workers {
		wg.Go(func() {
			for b := range todo {
				if b.rows, b.err = parser.parse(b.text, b.numbers); b.err != nil {
					failed.Store(true)
				}
				spare <- b.text[:0]
				b.text, b.numbers = nil, nil
			}
		})
	}
	var batches []*batch
	total, err := deal(lines, o, func(b *batch) ([]byte, bool) {
		batches = append(batches, b)
		todo <- b
		select {
		case text := <-spare:
			return text, !failed.Load()
		default:
			return nil, !failed.Load()
		}
	})
	close(todo)
	wg.Wait()
	for _, b := range batches {
		if b.err != nil {
			return nil, b.err
		}
	}
	switch {
	case err != nil:
		return nil, err
	case total == 0:
		return nil, errEmpty
	}
	return &draft{total: total, rows: join(batches)}, nil
}

// deal passes this rank's rows to send in batches, until send reports false, and
// counts the rows of all ranks. send returns a buffer for the next batch.
func deal(lines *textfile.Lines, o *Options, send func(*batch) ([]byte, bool)) (total int, err error) {
	own := shareOf(o.Group)
	b, values := new(batch), 0
	for line, ok := lines.Next(); ok; line, ok = lines.Next() {
		text := line.Text
		if i := bytes.IndexByte(text, '#'); i >= 0 {
			if text = bytes.TrimSpace(text[:i]); len(text) == 0 {
				continue
			}
		}
		if total++; !own.owns(total - 1) {
			continue
		}
		if values += 1 + bytes.Count(text, []byte(":")); values > o.Limits.Values {
			return 0, atLine(line.Number, o.Limits.tooManyValues())
		}
		b.text = append(append(b.text, text...), '\n')
		b.numbers = append(b.numbers, line.Number)
		if len(b.text) >= batchBytes {
			rows := len(b.numbers)
			text, more := send(b)
			if !more {
				return total, nil
			}
			b = &batch{text: text, numbers: make([]int, 0, rows+rows/8)}
		}
	}
	send(b)
	return total, lines.Err()
}

func join(batches []*batch) *sparseRows {
	var rows, values int
	for _, b := range batches {
		rows, values = rows+len(b.rows.labels), values+len(b.rows.val)
	}
	all := &sparseRows{
		labels:   make([]float64, 0, rows),
		ends:     make([]int, 1, rows+1), // The leading 0 makes it a CSR's ptr.
		idx:      make([]int32, 0, values),
		val:      make([]float64, 0, values),
		maxIndex: -1,
	}
	for _, b := range batches {
		for _, end := range b.rows.ends {
			all.ends = append(all.ends, len(all.val)+end)
		}
		all.labels = append(all.labels, b.rows.labels...)
		all.idx = append(all.idx, b.rows.idx...)
		all.val = append(all.val, b.rows.val...)
		all.maxIndex = max(all.maxIndex, b.rows.maxIndex)
		all.hasZero = all.hasZero || b.rows.hasZero
		b.rows = sparseRows{}
	}
	return all
}

// complete agrees on the index base and the width with the other ranks, and
// stores the joined rows in t.
func (r *sparseRows) complete(t *Table, o *Options) error {
	seen := []float64{float64(r.maxIndex), 0}
	if r.hasZero {
		seen[1] = 1
	}
	if err := maxOver(o.Group, seen); err != nil {
		return err
	}
	base := 1
	if seen[1] == 1 || o.ZeroBased || o.Like != nil && o.Like.layout.zeroBased {
		base = 0
	}
	needed := int(seen[0]) + 1 - base
	width := cmp.Or(o.Width, needed)
	switch {
	case o.Like != nil:
		if _, width = o.Like.X.Dims(); needed > width {
			t.Notes = append(t.Notes, fmt.Sprintf("features beyond the training table's %d are left out (the file has %d)", width, needed))
		}
	case needed > width:
		return fmt.Errorf("indices run from 0 to %d, which is more than a Width of %d; raise it", needed-1, width)
	case width <= 0:
		return errors.New("the rows have labels but no features; set NoLabels to read one column of numbers, or Width for rows of zeros")
	}
	if base == 0 && o.Like == nil && !o.ZeroBased {
		t.Notes = append(t.Notes, "indices count from 0, as the index 0 appears")
	}
	r.shift(int32(base), int32(width))
	x, err := sparse.NewCSR(len(r.labels), width, r.ends, r.idx, r.val)
	if t.X = x; !o.NoLabels {
		t.Y = r.labels
	}
	t.layout = layout{libsvm: true, zeroBased: base == 0}
	return err
}

// shift makes indices count from 0, and drops zeros and columns beyond width.
func (r *sparseRows) shift(base, width int32) {
	idx, val := r.idx, r.val
	kept, k := 0, 0
	for i, end := range r.ends {
		for ; k < end; k++ {
			if j := idx[k] - base; j < width && val[k] != 0 {
				idx[kept], val[kept] = j, val[k]
				kept++
			}
		}
		r.ends[i] = kept
	}
	r.idx, r.val = idx[:kept], val[:kept]
}
