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
// Lipschitz constant of J.
package newton
