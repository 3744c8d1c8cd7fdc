package judge

// Guarantee is what is known of a solution. Package minimax defines the values under the same names.
type Guarantee int

// The guarantees, from the weakest to the strongest.
const (
	NoGuarantee Guarantee = iota
	Local
	Searched
	Robust
	Global
)

// Guarantee returns what the graph alone proves of a solution. opposed says that the user's
// problem has a maximiser, or constraints that hold for all values.
//
// The proofs are of the Lagrangian, so they cover the constraints too.
func (j *Judge) Guarantee(opposed bool) (g Guarantee) {
	g = Local
	j.overtime(func() {
		if convex, concave := j.Problem.Proofs(opposed); convex {
			g = Global
		} else if concave {
			g = Robust
		}
	}, new(Verdict))
	return g
}

// Evidence is what is known of a design that solves a relaxed problem, in which only some of
// the worst cases can occur.
type Evidence struct {
	// Relaxed is the guarantee of that solution.
	Relaxed Guarantee
	// Excess is by how much the worst case that a search found exceeds the relaxed problem's, in
	// units of the tolerance.
	Excess float64
	// Undefined says that the search met a case with no finite value.
	Undefined bool
	// Proved says that enclosures have shown that there is no worse case.
	Proved bool
	// Unsearched says that Max was a player of the relaxed problem, and no part of the search.
	Unsearched bool
}

// Guarantee returns what the evidence shows of the whole problem.
func (e Evidence) Guarantee() Guarantee {
	switch {
	case e.Relaxed == NoGuarantee || !(e.Excess <= 1):
		return NoGuarantee
	case e.Undefined || e.Unsearched && e.Relaxed < Robust:
		return Local
	case !e.Proved:
		return Searched
	}
	return max(e.Relaxed, Robust) // no design does better in all cases than it can in some
}
