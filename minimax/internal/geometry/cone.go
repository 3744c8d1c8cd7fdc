package geometry

// Cone is a self-dual cone with its barrier, as a primal-dual interior-point method sees it.
// Its slices have an entry for each of its rows. It is a product of equal factors, and the
// methods that say so take the rows of one.
type Cone interface {
	// Factors is their number, and Degree that of the products in slack∘dual.
	Factors() int
	Degree() int
	// Depth is the least eigenvalue of a factor's x: it is positive inside the cone.
	Depth(x []float64) float64
	// Shift adds t times the identity to a factor's x.
	Shift(x []float64, t float64)
	// Project replaces a factor's x by the nearest point of the cone.
	Project(x []float64)
	// Face linearises slack = Π(u) for a factor, where u is slack less tau times a push. It
	// reports whether the rows are all held at 0, or lie on the surface. On the surface it writes
	// the curvature h that keeps a step there, with stiffness across it, and adds to force
	// what brings it there. It may overwrite slack.
	Face(h Curvature, force, slack, u []float64, tau, stiffness float64) (held, surface bool)
	// Reach returns the share of d at which x leaves the cone, or limit if that is less.
	Reach(x, d []float64, limit float64) float64
	// LogDet returns the sum of the logarithms of the eigenvalues of x, of which Degree count, and
	// its slope along d, unless that is nil. An orthant takes any of its rows, here and in Reach.
	LogDet(x, d []float64) (value, slope float64)

	// Fit finds the scaling W of Nesterov and Todd at a point, and writes W⁻² to h.
	Fit(h Curvature, slack, dual []float64)
	// Aim writes to pull the step in the dual that meets the linearised slack∘dual = mu if the
	// slack does not move. It allows for the product of a predicted step, unless that is nil.
	Aim(pull, slack, dual []float64, mu float64, predictedSlack, predictedDual []float64)
	// Respond writes the step in the dual, pull − W⁻²·move, for a move of the slack.
	Respond(step, pull, move, slack, dual []float64)
}

// Curvature is the matrix Diag + Up·Upᵀ − Down·Downᵀ on a cone's rows. An orthant has only Diag.
// For a [Semidefinite] cone Up and Down are square, and it is V ↦ G·V·G with G = Upᵀ·Up = (Downᵀ·Down)⁻¹.
type Curvature struct{ Diag, Up, Down []float64 }
