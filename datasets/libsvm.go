package datasets

import (
	"bytes"
	"errors"
	"regexp"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/saddle-go/saddle/datasets/internal/textfile"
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

// batch is a run of one rank's lines, and what they parse to.
type batch struct {
	text    []byte // lines, each ending in a newline
	numbers []int  // of the lines
	pairs   int    // no fewer than the lines hold
	rows    sparseRows
	err     error
}

// readLIBSVM deals lines out to goroutines in batches, and joins their rows in
// the order of the file. room, which may be empty, is where the rows go.
func readLIBSVM(lines *textfile.Lines, room sparseRows, o *Options) (*draft, error) {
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
				if b.err = parser.parse(&b.rows, b.text, b.numbers); b.err != nil {
					failed.Store(true)
				}
				spare <- b.text[:0]
				b.text, b.numbers = nil, nil
			}
		})
	}
	var batches []*batch
	free := room
	total, err := deal(lines, o, func(b *batch) ([]byte, bool) {
		b.rows = free.carve(len(b.numbers), b.pairs)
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
	return &draft{total: total, rows: join(room, batches)}, nil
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
		pairs := bytes.Count(text, []byte(":"))
		if values += 1 + pairs; values > o.Limits.Values {
			return 0, atLine(line.Number, o.Limits.tooManyValues())
		}
		b.text = append(append(b.text, text...), '\n')
		b.numbers, b.pairs = append(b.numbers, line.Number), b.pairs+pairs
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

// reserve returns room for this rank's rows of a plain file. Counting them first
// costs less than holding them twice, except where it means decompressing twice.
// It returns no room on an error, which the reading then meets and reports.
func reserve(src *source, o *Options) sparseRows {
	if src.compression != "" {
		return sparseRows{}
	}
	again, err := src.reopen()
	if err != nil {
		return sparseRows{}
	}
	defer again.close()
	lines, err := textfile.NewLines(again, o.Encoding, o.Limits.LineBytes)
	if err != nil {
		return sparseRows{}
	}
	var rows, pairs int
	if _, err := deal(lines, o, func(b *batch) ([]byte, bool) {
		rows, pairs = rows+len(b.numbers), pairs+b.pairs
		return b.text[:0], true
	}); err != nil {
		return sparseRows{}
	}
	return newSparseRows(rows, pairs)
}
