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
		if j.Problem.ConvexConcave() {
			g = Global
		} else if opposed && j.Problem.Concave() {
			g = Robust
		}
	}, new(Verdict))
	return g
}
