package report

import (
	"fmt"
	"io"
	"math"
	"os"
	"time"

	"golang.org/x/term"

	"github.com/saddle-go/saddle/minimax"
)

// Line shows a run's progress. In a terminal it redraws one line ten times a
// second. Anywhere else it adds a plain line every five seconds, with no control
// characters. It shows only what was measured: in training, the loss on the minibatches.
type Line struct {
	w        io.Writer
	label    string
	terminal int // its file descriptor, or -1
	every    time.Duration

	last    minimax.Progress // the latest measured values, or NaN
	heldOut float64
	due     time.Duration
	pending bool // last is newer than what is shown
	drawn   bool
}

// NewLine returns a progress line that starts with label.
func NewLine(w io.Writer, label string) *Line {
	l := &Line{w: w, label: label, terminal: -1, every: 5 * time.Second}
	l.forget()
	if f, ok := w.(*os.File); ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" {
		l.terminal, l.every = int(f.Fd()), 100*time.Millisecond
	}
	return l
}

func (l *Line) forget() {
	l.last = minimax.Progress{F: math.NaN(), Residual: math.NaN(), Gap: math.Inf(1), Estimate: math.NaN()}
}

// Update shows p if it is time to. It never fails: a closed log is no reason to
// end a run.
func (l *Line) Update(p *minimax.Progress) error {
	if !math.IsNaN(p.Residual) {
		l.last.F, l.last.Residual, l.last.Gap = p.F, p.Residual, p.Gap
	}
	l.last.Estimate = p.Estimate
	l.last.Iteration, l.last.Elapsed, l.heldOut, l.pending = p.Iteration, p.Elapsed, p.HeldOut(), true
	if p.Elapsed >= l.due {
		l.due = p.Elapsed + l.every
		l.draw()
	}
	return nil
}

// Done shows the last state and ends the line. Call it when Solve returns.
func (l *Line) Done() {
	if l.pending {
		l.draw()
	}
	if l.drawn && l.terminal >= 0 {
		fmt.Fprintln(l.w)
	}
	l.drawn, l.due = false, 0
	l.forget()
}

func (l *Line) draw() {
	p := &l.last
	text := fmt.Sprintf("%s  %6.1fs  iter %d", l.label, p.Elapsed.Seconds(), p.Iteration)
	if !math.IsNaN(p.Residual) {
		text += fmt.Sprintf("  f %.8g  residual %.2e", p.F, p.Residual)
	} else if !math.IsNaN(p.Estimate) {
		text += fmt.Sprintf("  minibatch loss %.5g", p.Estimate)
	}
	if !math.IsInf(p.Gap, 1) {
		text += fmt.Sprintf("  gap %.2e", p.Gap)
	}
	if !math.IsNaN(l.heldOut) {
		text += fmt.Sprintf("  held-out %.5g", l.heldOut)
	}
	l.pending, l.drawn = false, true
	if l.terminal < 0 {
		fmt.Fprintln(l.w, text)
		return
	}
	// A line that wraps could not be drawn over.
	if width, _, err := term.GetSize(l.terminal); err == nil && width > 1 && len([]rune(text)) >= width {
		text = string([]rune(text)[:width-1])
	}
	fmt.Fprintf(l.w, "\r%s\x1b[K", text)
}
