package exec

import "slices"

// A value that a later step reads is written whole, and read back from far away. A chain can often
// work it out again for less, from arrays that are held anyway.

// Prices, for each element, in reads of memory.
const (
	readPrice     = 1
	keepPrice     = 1.5 // of an array that is written anyway, but would be given up sooner
	writePrice    = 3   // of one that has to be written first
	additionPrice = 0.1
	// deepestCopy bounds the links that are repeated one behind the other.
	deepestCopy = 8
)

// recomputer walks a program's steps backwards.
type recomputer struct {
	step    *step
	holders map[*slot]*step // the earliest step so far that reads each large array
	written map[*slot]bool  // it is sure to be written whole
	copies  map[*slot]*slot // made for this step
	listed  []*instr
}

// recompute gives each step its own copies of the links that it had better not read, and drops
// those that are then left unread.
func (p *Program) recompute() {
	r := recomputer{holders: map[*slot]*step{}, written: map[*slot]bool{}, copies: map[*slot]*slot{}}
	for i := range p.instrs {
		in := &p.instrs[i]
		for k, a := range in.args {
			if a.size > smallValue && a.maker != nil && a.maker.step != in.step && !in.val.passes(k) {
				r.written[a.slot] = true
			}
		}
	}
	for _, s := range slices.Backward(p.steps) {
		r.visit(s)
	}
}

func (r *recomputer) visit(s *step) {
	r.step, r.listed = s, make([]*instr, 0, len(s.listed))
	clear(r.copies)
	var live []*instr
	for _, in := range slices.Backward(s.listed) {
		if in.out.size > smallValue && !in.val.kept && r.holders[in.out.slot] == nil {
			continue
		}
		live = append(live, in)
		for k, a := range in.args {
			if a.size > smallValue && !r.repeats(in, k) {
				r.holders[a.slot] = s
			}
		}
	}
	for _, in := range slices.Backward(live) {
		r.supply(in, deepestCopy)
	}
	s.listed = r.listed
}

// repeats reports whether operand k is a link of an earlier step that could be copied.
func (r *recomputer) repeats(in *instr, k int) bool {
	a := in.args[k]
	return a.size > smallValue && in.val.passes(k) && !a.val.kept && a.maker.step != r.step
}

// supply lists an instruction, after the copies that it reads.
func (r *recomputer) supply(in *instr, depth int) {
	for k, a := range in.args {
		switch {
		case !r.repeats(in, k):
		case r.copies[a.slot] != nil:
			in.args[k] = r.operand(r.copies[a.slot])
		case depth > 0 && r.priceOfCopy(a.maker, depth, new([]*slot)) < r.priceOfReading(a.slot):
			in.args[k] = r.operand(r.copy(a.maker, depth))
		}
		if s := in.args[k].slot; s.size > smallValue {
			r.holders[s] = r.step
		}
	}
	r.listed = append(r.listed, in)
}

func (r *recomputer) operand(s *slot) operand {
	if r.step.rows == 0 {
		return operand{slot: s}
	}
	return operand{slot: s, width: s.size / r.step.rows}
}

func (r *recomputer) copy(original *instr, depth int) *slot {
	in := &instr{val: original.val, step: r.step, args: slices.Clone(original.args)}
	if r.step.rows > 0 {
		in.loop = r.step
	}
	for k := range in.args {
		in.args[k].width = 0
	}
	in.out = r.operand(&slot{val: in.val, size: original.out.size, maker: in})
	r.copies[original.out.slot] = in.out.slot
	r.supply(in, depth-1)
	return in.out.slot
}

func (r *recomputer) priceOfReading(s *slot) float64 {
	price := float64(writePrice)
	switch {
	case s.size <= smallValue || r.holders[s] == r.step || r.copies[s] != nil:
		price = 0
	case s.maker == nil || s.val.kept || r.holders[s] != nil:
		price = readPrice
	case r.written[s]:
		price = keepPrice
	}
	return price * float64(s.size)
}

// priceOfCopy adds to paid the operands whose price it has counted.
func (r *recomputer) priceOfCopy(in *instr, depth int, paid *[]*slot) float64 {
	price := additionPrice * in.val.cost
	for k, a := range in.args {
		if slices.Contains(*paid, a.slot) {
			continue
		}
		*paid = append(*paid, a.slot)
		least, before := r.priceOfReading(a.slot), len(*paid)
		if depth > 1 && least > 0 && r.repeats(in, k) {
			if again := r.priceOfCopy(a.maker, depth-1, paid); again < least {
				least, before = again, len(*paid)
			}
		}
		price, *paid = price+least, (*paid)[:before]
	}
	return price
}
