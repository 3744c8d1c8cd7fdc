// Package primal holds methods that minimise P(x) = max_y f(x, y), for smooth
// problems that are strongly concave in y. They need no convexity in x, and with no
// y they minimise f. [LBFGS] takes bounds, and the others no constraints.
//
// Each keeps y at its maximiser y*(x), where
//
//	∇P = ∇x f,    ∇²P = Hxx + Hxy·(−Hyy)⁻¹·Hyx.
//
// A small residual is not enough for them to converge: they also look for
// negative curvature of P, and leave along it. They report ‖∇P‖ and the smallest
// eigenvalue of ∇²P in minimax.Result.Primal. They end with solver.ErrUnsuitable
// if f proves not to be strongly concave in y, and with solver.ErrDiverged if P
// has no lower bound.
//
// Once differences of P are lost in rounding, a step is judged by the gradients at its
// two ends, so a well-scaled problem reaches residuals of 1e-12. A fall without bound along
// a curved valley can spend the budget.
//
// Try [LBFGS] first. [MCN] and [IMCN] take fewer and dearer steps, and suffer
// less when P is ill conditioned.
package primal
