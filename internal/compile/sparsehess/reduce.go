package sparsehess

import "slices"

// size counts the unknowns, and a multiplier for each intermediate one.
func (a *analysis) size() int { return 2*len(a.unknowns) - a.dim }

func (a *analysis) multiplier(u int32) int32 { return u + int32(len(a.unknowns)-a.dim) }

// level is the blocks that are multiplied out or cut in one step.
type level struct {
	blocks []*block
	// jacobian stacks theirs. For each of its rows, unknowns has the unknown and
	// owners the block. rows goes the other way, and is −1 for other unknowns.
	jacobian *matrix
	unknowns []int32
	owners   []*block
	rows     []int32
}

func (a *analysis) newLevel(blocks []*block) *level {
	l := &level{blocks: blocks, rows: slices.Repeat([]int32{-1}, a.size())}
	var jacobians []*matrix
	for _, b := range blocks {
		jacobians = append(jacobians, b.jacobian)
		for u := b.first; u < b.first+b.jacobian.Rows; u++ {
			l.rows[u] = int32(len(l.unknowns))
			l.unknowns, l.owners = append(l.unknowns, int32(u)), append(l.owners, b)
		}
	}
	l.jacobian = a.stack(jacobians...)
	return l
}

// gather adds up the fixed parts, and apart from them the others.
func (a *analysis) gather(parts []part) (sums []*matrix) {
	var groups [2][]part
	for _, p := range parts {
		k := once(p.on != fixed)
		groups[k] = append(groups[k], p)
	}
	for _, group := range groups {
		if group != nil {
			sums = append(sums, a.collect(a.size(), a.size(), group...))
		}
	}
	return sums
}

// resolve reduces the levels from the top down. An entry that no lower level can
// touch is set aside, so that a long recurrence does not carry it along.
func (a *analysis) resolve(parts []part) (settled []part) {
	if a.cutDeepLevels(); a.tied != nil {
		l := a.newLevel(a.tied)
		for _, u := range l.unknowns {
			l.rows[u], a.unknowns[u].cut = -1, true
		}
		parts = append(parts, a.ties(l)...)
	}
	open := func(u int32) bool { return int(u) >= a.dim && int(u) < len(a.unknowns) && !a.unknowns[u].cut }
	for depth, blocks := range slices.Backward(a.levels) {
		if parts = a.reduce(parts, blocks); depth == 0 {
			break
		}
		sums := a.gather(parts)
		parts = nil
		for _, h := range sums {
			all := multiple(h, 1)
			parts = append(parts, all.only(func(i, j int32) bool { return open(i) || open(j) }))
			done := a.collect(h.Rows, h.Cols, all.only(func(i, j int32) bool { return !open(i) && !open(j) }))
			if len(done.Idx) > 0 {
				settled = append(settled, multiple(done, 1))
			}
		}
	}
	return append(settled, parts...)
}

// reduce takes the parts of a lower triangle, and returns those of one in which
// each unknown of the blocks is either multiplied out or tied by a multiplier.
func (a *analysis) reduce(parts []part, blocks []*block) (reduced []part) {
	sums := a.gather(parts)
	l := a.newLevel(blocks)
	if a.chooseCuts(l, sums) {
		reduced = a.ties(l)
	}
	for _, h := range sums {
		reduced = append(reduced, a.multiplyOut(l, h)...)
	}
	return slices.DeleteFunc(reduced, func(p part) bool { return len(p.Idx) == 0 })
}

// ties returns the Hessian of λᵀ(Gv − u) for the unknowns u = Gv that are cut.
func (a *analysis) ties(l *level) []part {
	return []part{
		{l.jacobian, 1, func(i, j int32) (int32, int32, int) {
			u := l.unknowns[i]
			return a.multiplier(u), j, once(l.rows[u] < 0)
		}, true},
		{a.identity(len(l.unknowns), 0), -1, func(i, _ int32) (int32, int32, int) {
			u := l.unknowns[i]
			return a.multiplier(u), u, once(l.rows[u] < 0)
		}, true},
	}
}

// multiplyOut substitutes Gv in the lower triangle h for the unknowns in l.rows.
func (a *analysis) multiplyOut(l *level, h *matrix) []part {
	g, rows := l.jacobian, l.rows
	across := a.collect(a.size(), g.Rows, moved(h, func(i, j int32) (int32, int32, int) {
		if rows[i] >= 0 {
			i, j = j, i
		}
		return i, rows[j], once(rows[i] < 0 && rows[j] >= 0)
	}))
	within := a.collect(g.Rows, g.Rows, moved(h, func(i, j int32) (int32, int32, int) {
		return rows[i], rows[j], once(i != j && rows[i] >= 0 && rows[j] >= 0)
	}))
	parts := []part{moved(h, func(i, j int32) (int32, int32, int) { return i, j, once(rows[i] < 0 && rows[j] < 0) })}
	if len(across.Idx) > 0 {
		parts = append(parts, symmetrised(a.product(across, g, false)))
	}
	if len(within.Idx) > 0 {
		parts = append(parts, symmetrised(a.product(a.transpose(a.product(within, g, false)), g, false)))
	}
	return append(parts, a.grams(l, h)...)
}
