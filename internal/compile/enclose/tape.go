package enclose

import (
	"math"
	"slices"
)

// slot is the place of one element's enclosure.
type slot int32

// The slots that every tape has.
const (
	zero slot = iota
	one
	reserved = iota
)

// rule is what an instruction does. It has one of the two functions.
type rule struct {
	// of takes up to three operands. Those that it does not need are 0.
	of func(a, b, c Enclosure) Enclosure
	// ofList takes any number.
	ofList func(values []Enclosure, list []slot) Enclosure
	cost   int // of an instruction, or of each entry of its list
}

// instruction writes to dst. If its rule takes a list, that is lists[a:b].
type instruction struct {
	rule         *rule
	dst, a, b, c slot
}

// tape is instructions, and the slots on which they work.
type tape struct {
	values       []Enclosure
	instructions []instruction
	lists        []slot
}

func (t *tape) run() {
	v := t.values
	for i := range t.instructions {
		in := &t.instructions[i]
		if in.rule.of != nil {
			v[in.dst] = settled(in.rule.of(v[in.a], v[in.b], v[in.c]))
		} else {
			v[in.dst] = settled(in.rule.ofList(v, t.lists[in.a:in.b]))
		}
	}
}

// settled gives up on an enclosure with a NaN end, and notes that a constant cannot jump.
func settled(e Enclosure) Enclosure {
	switch {
	case e.Lo < e.Hi:
	case e.Lo != e.Hi:
		return Enclosure{math.Inf(-1), math.Inf(1), Undefined}
	case e.Grade == Jumps:
		e.Grade = Continuous
	}
	return e
}

// recorder writes a tape.
type recorder struct {
	tape
	makers []int32 // for each slot, 1 + the number of its instruction, or 0
}

// reserve returns the first of so many new slots.
func (r *recorder) reserve(count int) slot {
	first := slot(len(r.values))
	r.values, r.makers = append(r.values, make([]Enclosure, count)...), append(r.makers, make([]int32, count)...)
	return first
}

func (r *recorder) constant(v float64) slot {
	s := r.reserve(1)
	r.values[s] = settled(point(v))
	return s
}

func (r *recorder) emit(rule *rule, operands ...slot) slot {
	in := instruction{rule: rule, dst: r.reserve(1)}
	if rule.of != nil {
		var all [3]slot
		copy(all[:], operands)
		in.a, in.b, in.c = all[0], all[1], all[2]
	} else {
		in.a, r.lists = slot(len(r.lists)), append(r.lists, operands...)
		in.b = slot(len(r.lists))
	}
	r.instructions = append(r.instructions, in)
	r.makers[in.dst] = int32(len(r.instructions))
	return in.dst
}

// maker returns the instruction that writes s. Its rule is nil if there is none.
func (r *recorder) maker(s slot) instruction {
	if i := r.makers[s]; i > 0 {
		return r.instructions[i-1]
	}
	return instruction{}
}

func (r *recorder) operands(in instruction) []slot {
	if in.rule.of != nil {
		return []slot{in.a, in.b, in.c}
	}
	return r.lists[in.a:in.b]
}

// finish returns the tape without the instructions that the outputs do not need, and its cost.
func (r *recorder) finish(outputs []slot) (t tape, cost int) {
	live := make([]bool, len(r.values))
	for _, s := range outputs {
		live[s] = true
	}
	for _, in := range slices.Backward(r.instructions) {
		if !live[in.dst] {
			continue
		}
		for _, s := range r.operands(in) {
			live[s] = true
		}
		if in.rule.of != nil {
			cost += in.rule.cost
		} else {
			cost += in.rule.cost * int(in.b-in.a)
		}
	}
	t = r.tape
	t.instructions = slices.DeleteFunc(t.instructions, func(in instruction) bool { return !live[in.dst] })
	return t, cost + len(outputs)
}
