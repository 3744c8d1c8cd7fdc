// Package newton holds second-order methods, chiefly for convex-concave problems.
//
// [Proximal] is the one to try first: it also takes constraints, and [Smoothing]
// carries it over to kinks. The others are published methods for smooth,
// unconstrained problems.
//
// [MinMax] has the optimal rate. [InexactMinMax] needs no dense Hessian, and
// [SubsampledMinMax] builds its Hessians from a part of the samples. [CRN] is for
// strongly convex-concave problems, and [HomotopyCRN] carries it over to the
// rest. [Extragradient] and [OGDA] are the second-order forms of those methods.
//
// Given its constants, a method runs as published. Left at zero, they are
// estimated on the way.
//
// Throughout, z = (x, y), F = (∇x f, −∇y f), J is the Jacobian of F, and ρ is a
// Lipschitz constant of J. LMJ is the paper of Lin, Mertikopoulos and Jordan, and HZZ that
// of Huang, Zhang and Zhang.
//
// # Adapting ρ
//
// A trial is accepted if it meets the inequality that the proof of LMJ's rate needs of each
// step, λ⟨Δ, F(z)⟩ + λ²‖F(z)‖²/2 ≤ −‖Δ‖²/24, or if it cuts the residual by a fifth. Otherwise ρ
// rises. The next ρ follows the measured error of the linearisation, so on a quadratic it falls
// towards 0. λ stays in the paper's window.
//
// The published update moves ẑ less than half of Δ, and so converges only linearly. With an
// adapted ρ, ẑ restarts at z for as long as the residual keeps falling, and the last iterations
// are Newton steps. After 300 restarts without another fifth gained, the published update takes
// over. The option Average turns restarts off.
//
// # Subproblems
//
// [MinMax], with γ = 6ρ, both CRN methods, and [SubsampledMinMax] up to 1000 unknowns use HZZ's
// Newton's method in two variables. It works on log ‖Δx‖ and log ‖Δy‖, since the printed step can
// make them negative, and factorises where the paper inverts. A bracketed search is the fallback.
//
// [InexactMinMax], and [SubsampledMinMax] beyond that size, apply Newton's method to the
// subproblem itself, with MINRES. Up to 2048 unknowns they use unrestarted GMRES when products
// are costly or rounding slows MINRES. That is not in the paper. LMJ's own solver is the option
// Semismooth. There the term in w·wᵀ of the projection's Jacobian takes a minus sign, as
// differences confirm, the residual map is scaled by ‖J‖, and each trial is put back on the
// cones' surface. Kappa's bound is not enforced below a hundredth of Tol.
//
// # Sampling
//
// The paper's bounds on each row's Hessian are unknown for a user's graph. A sample has
// c·log(n/δ)/‖F‖² rows, as in LMJ's experiments, rounded up to a power of 2 since each size is
// compiled. It doubles when its step fails the inequality above, and with the default SampleScale
// also after an iteration that does not halve the residual. Non-uniform probabilities come from
// four random probes of each row's Hessian, plus a tenth of their mean, so that every row can be drawn.
package newton
