package sparsehess

import "slices"

// policy says when to cut.
type policy struct {
	// narrow is the longest row of a Jacobian that is always multiplied out.
	narrow int
	// A block is cut if multiplying it out could give maxGrowth times the entries of
	// the cut, and more than minFill. minCurvedFill holds for a block that is not
	// affine, whose cut can make a convex function look indefinite.
	maxGrowth, minFill, minCurvedFill float64
	// The lowest fewLevels are always weighed, and more while levels times unknowns is within maxSweep.
	fewLevels, maxSweep int
}

var cutting = policy{narrow: 4, maxGrowth: 2, minFill: 1 << 11, minCurvedFill: 1 << 17, fewLevels: 8, maxSweep: 1 << 19}

// cutEntries is what cutting a row adds to the row's own entries.
const cutEntries = 3

// block is a run of intermediate unknowns u, whose tangents are jacobian times
// those of earlier unknowns.
type block struct {
	jacobian *matrix
	first    int
	// columns are those in which jacobian has entries, in order.
	columns []int32
}

// unknown describes a coordinate of z, or an intermediate one.
type unknown struct {
	// level is 0 in z. In a block it is above those of all its columns.
	level     int32
	maximised bool
	cut       bool
}

// abbreviate returns j if its rows are short, and otherwise new unknowns that stand
// for it.
func (a *analysis) abbreviate(j *matrix) *matrix {
	longest := 0
	for i := range j.Rows {
		longest = max(longest, j.length(i))
	}
	if longest <= cutting.narrow {
		return j
	}
	b, stamp, below := &block{jacobian: j, first: len(a.unknowns)}, a.newStamp(j.Cols), 0
	for _, col := range j.Idx {
		if a.marks[col] != stamp {
			a.marks[col], b.columns = stamp, append(b.columns, col)
			below = max(below, int(a.unknowns[col].level))
		}
	}
	slices.Sort(b.columns)
	for i := range j.Rows {
		a.unknowns = append(a.unknowns, unknown{level: int32(below + 1), maximised: a.allMaximised(j.row(i))})
	}
	if below == len(a.levels) {
		a.levels = append(a.levels, nil)
	}
	a.levels[below] = append(a.levels[below], b)
	return a.identity(j.Rows, b.first)
}

func (a *analysis) allMaximised(unknowns []int32) bool {
	return !slices.ContainsFunc(unknowns, func(u int32) bool { return !a.unknowns[u].maximised })
}

// cutDeepLevels cuts all the levels that would take too long to go through, since each costs a
// pass over every unknown. A long recurrence so keeps its states, as in multiple shooting.
func (a *analysis) cutDeepLevels() {
	kept := min(len(a.levels), max(cutting.fewLevels, cutting.maxSweep/a.size()))
	a.tied, a.levels = append(a.tied, slices.Concat(a.levels[kept:]...)...), a.levels[:kept]
}

// chooseCuts takes out of l.rows the unknowns that are better kept, and reports
// whether there are any.
func (a *analysis) chooseCuts(l *level, sums []*matrix) (found bool) {
	var parts []part
	for _, h := range sums {
		parts = append(parts,
			moved(h, func(i, j int32) (int32, int32, int) { return l.rows[i], j, once(l.rows[i] >= 0) }),
			moved(h, func(i, j int32) (int32, int32, int) { return l.rows[j], i, once(l.rows[j] >= 0 && i != j) }))
	}
	neighbours := a.collect(len(l.unknowns), a.size(), parts...)
	for _, b := range l.blocks {
		for _, u := range a.worthCutting(l, b, neighbours) {
			l.rows[u], a.unknowns[u].cut, found = -1, true, true
		}
	}
	return found
}

// worthCutting returns the unknowns of b that would fill the matrix. It bounds the
// fill both row by row, and by the columns that it could reach.
func (a *analysis) worthCutting(l *level, b *block, neighbours *matrix) (costly []int) {
	var own, across, reach, kept float64
	stamp := a.newStamp(a.size())
	for i := range b.jacobian.Rows {
		u := b.first + i
		row := neighbours.row(int(l.rows[u]))
		if len(row) == 0 {
			continue
		}
		var square, cross float64
		length := float64(b.jacobian.length(i))
		for _, v := range row {
			width, group, span := 1.0, int(v), 1.0
			switch r := l.rows[v]; {
			case int(v) == u:
				square = length * (length + 1) / 2
				continue
			case r >= 0:
				width, group, span = float64(l.jacobian.length(int(r))), l.owners[r].first, float64(len(l.owners[r].columns))
			}
			if cross += length * width; a.marks[group] != stamp {
				a.marks[group], reach = stamp, reach+span
			}
		}
		// Neighbours beyond the row's length do not count. Along a recurrence they pile
		// up, and would excuse each step's fill by that of the steps before.
		entries := length + min(length, float64(len(row))) + cutEntries
		if own, across, kept = own+square, across+cross, kept+entries; square+cross > cutting.maxGrowth*entries {
			costly = append(costly, u)
		}
	}
	columns, least := float64(len(b.columns)), cutting.minFill
	if b.jacobian.on == onVariables {
		least = cutting.minCurvedFill
	}
	if min(own, columns*columns/2)+min(across, columns*reach) <= max(least, cutting.maxGrowth*kept) {
		a.expect(across / 2) // an entry between two such unknowns was counted for each
		return nil
	}
	return costly
}
