// Package newton holds second-order methods for smooth convex-concave problems.
//
// [MinMax] is the one to try first. [InexactMinMax] needs no dense Hessian, and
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
