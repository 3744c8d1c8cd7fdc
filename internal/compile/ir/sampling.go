package ir

import "slices"

// SampleSet ties together the leaves whose first axis runs over the same
// samples.
type SampleSet struct {
	Name  string
	Index int // in order of declaration
	Rows  int // -1 until the first leaf is added
}

// SampleKind says what an op has made of the sample axis.
type SampleKind uint8

// The kinds. Only a PerSample result still has the axis.
const (
	PerSample SampleKind = iota // one slice for each sample
	Summed                      // a sum over the samples
	Counted                     // the shape of a per-sample operand
	Extreme                     // a maximum or norm over the samples
	Mixed                       // anything else: it needs these very rows
)

// Sampling is what a node does with samples. It follows from the leaves by the
// ops' rules, so a length that happens to be 1, or to equal the number of rows,
// changes nothing. It never changes once made.
type Sampling struct {
	Kind SampleKind
	Set  *SampleSet
	// Axis holds the samples: in the result if that is PerSample, else in the
	// operand. A reshape can merge them with other axes, so Axis runs over
	// Outer × rows × Inner.
	Axis, Outer, Inner int
	// Why explains Extreme and Mixed. If it is empty, the operand Unmarked has an
	// entry for each sample but is not per-sample data.
	Why      string
	Unmarked int
}

// PerSample returns where n holds its samples, or nil if it has no such axis.
func (n *Node) PerSample() *Sampling {
	if s := n.Sampling; s != nil && s.Kind == PerSample {
		return s
	}
	return nil
}

// Length is the length of the axis for so many rows.
func (s *Sampling) Length(rows int) int { return s.Outer * rows * s.Inner }

// SampleRows is the number of samples in a per-sample node.
func (n *Node) SampleRows() int { return n.Shape[n.Sampling.Axis] / n.Sampling.Length(1) }

// At returns s on another axis.
func (s *Sampling) At(axis int) *Sampling {
	if s == nil || s.Axis == axis {
		return s
	}
	t := *s
	t.Axis = axis
	return &t
}

// Shifted returns s so many axes further on, or nil if there is no such axis.
func (s *Sampling) Shifted(by int) *Sampling {
	if s == nil || s.Axis+by < 0 {
		return nil
	}
	return s.At(s.Axis + by)
}

func (s Sampling) as(kind SampleKind, why string) *Sampling {
	s.Kind, s.Why = kind, why
	return &s
}

func (s Sampling) unmarked(operand int) *Sampling {
	s.Kind, s.Unmarked = Mixed, operand
	return &s
}

// matches reports whether two axes run over the same samples in the same way.
func (s *Sampling) matches(t *Sampling) bool {
	return s.Set == t.Set && s.Outer == t.Outer && s.Inner == t.Inner
}

const (
	pairs   = "it pairs each sample with other samples"
	repeats = "it repeats a sample along the sample axis"
)

func firstPerSample(args []*Node) int {
	return slices.IndexFunc(args, func(a *Node) bool { return a.PerSample() != nil })
}

// lengthFromEnd is the length of the axis that lies so far from the end, where
// the last is 1. An axis that s lacks has length 1.
func (s Shape) lengthFromEnd(back int) int {
	if back > len(s) {
		return 1
	}
	return s[len(s)-back]
}

// Unrepeated returns the array of which n is a broadcast.
func (n *Node) Unrepeated() *Node {
	for n.Op == Broadcast {
		n = n.Args[0]
	}
	return n
}

// alignedSamples is the Samples of an op that lines its operands up from the
// last axis back. Each must run over the same samples, or be shared by them all.
func alignedSamples(n *Node) *Sampling {
	x := n.Args[firstPerSample(n.Args)]
	back := x.Rank() - x.Sampling.Axis
	s := x.Sampling.At(n.Rank() - back)
	for k, a := range n.Args {
		switch t := a.PerSample(); {
		case t == nil && a.Shape.lengthFromEnd(back) != 1:
			return s.unmarked(k)
		case t != nil && (!t.matches(s) || a.Rank()-t.Axis != back):
			return s.as(Mixed, pairs)
		}
	}
	if n.Shape[s.Axis] != x.Shape[x.Sampling.Axis] {
		return s.as(Mixed, repeats)
	}
	return s
}

// samplesBesideAxis makes the Samples of an op that works along n.Axis, and so
// mixes the samples if they lie there.
func samplesBesideAxis(why string) func(*Node) *Sampling {
	return func(n *Node) *Sampling {
		if s := n.Args[firstPerSample(n.Args)].Sampling; s.Axis == n.Axis {
			return s.as(Mixed, why)
		}
		return alignedSamples(n)
	}
}

// share marks as per-sample each operand that was repeated by hand to match a
// per-sample one, so that it follows the number of rows. If the op does not
// broadcast, a length of 1 is a repetition too. Only axes at least skip from the
// end count.
func (b Builder) share(args []*Node, broadcasts bool, skip int) []*Node {
	first := firstPerSample(args)
	if first < 0 {
		return args
	}
	x := args[first]
	back, length := x.Rank()-x.Sampling.Axis, x.Shape[x.Sampling.Axis]
	for k, a := range args {
		if back > skip && back <= a.Rank() && a.PerSample() == nil && (length != 1 || !broadcasts) &&
			a.Shape.lengthFromEnd(back) == length && a.Unrepeated().Shape.lengthFromEnd(back) == 1 {
			args = slices.Clone(args)
			args[k] = b.Emit(Broadcast, a.Shape, Attr{Onto: x.Sampling.At(a.Rank() - back)}, a)
		}
	}
	return args
}
