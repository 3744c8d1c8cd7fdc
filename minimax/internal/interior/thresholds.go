package interior

// Unless a line says otherwise, a threshold is a share of the problem's own scale.

// Limits.
const (
	epsilon     = 0x1p-52
	farBound    = 1e20 // a bound beyond it is none
	runaway     = 1e15 // growth of the point that ends a run
	maxDense    = 4000 // the most unknowns without a sparse Hessian
	denseCopies = 4    // the memory that it then needs, in dense matrices
	longRun     = 32   // consecutive entries of a row that are worth a vector kernel
)

// Equilibration.
const (
	levelPasses = 4     // of Curtis and Reid's scaling
	firstPasses = 10    // of Ruiz's iteration, on a constant matrix
	laterPasses = 2     // and at each step on any other
	maxUnit     = 1e100 // keeps the square of a unit finite
	maxBalance  = 1e3   // the most by which the units may favour one side
	convexSlack = 1e-6  // wrong curvature that rounded data can explain
)

// Regularisation and refinement.
const (
	firstDelta         = 1e-10 // added to the diagonal, so that no pivot is 0
	leastDelta         = 1e-20
	mostDelta          = 1e-2
	deltaGrowth        = 10.0
	deltaToBlame       = 30.0  // delta falls if it does this many times the harm of rounding
	roundingToBlame    = 0.3   // and rises if it does this little
	maxRefinements     = 10    // of one solve
	refinementFall     = 0.5   // a refinement that leaves more of the residual is slow
	refinementPatience = 2     // slow refinements that end a solve
	nullImage          = 1e-6  // a move that does so little lies in the null space
	forcing            = 1e-2  // the share of the force that a solve may leave
	predictorSlack     = 10.0  // and the predictor's may leave this many times more
	stuckSolve         = 0.5   // a solve that leaves this share calls for twice the precision
	maxPreciseFlops    = 1e10  // the largest factorisation for which that is affordable
	preciseDelta       = 1e-14 // firstDelta in that precision
)

// Mehrotra's method, for quadratic games.
const (
	startAccuracy    = 1e-3  // of the least squares that give the start
	startMargin      = 3.0   // how far inside its sets it lies
	lostSide         = 1e-8  // a side that is this much smaller takes the other's margin
	farSlack         = 100.0 // a slack this many margins wide starts with a small dual
	toBoundary       = 0.995 // the share of the way to a bound that a step goes
	toCurvedBoundary = 0.99  // the same with cones or a nonlinear objective
	toCone           = 0.9   // and with cones after a very short step
	shortPrediction  = 0.1   // a shorter predictor has its second-order term cut
	gapHold          = 0.5   // how strongly an inexact solve holds the gap open
	outgrown         = 30.0  // growth of the point that restarts the path
	earlyPath        = 1e-4  // the distance from the end above which that is worth it
	goodStep         = 0.8   // a step that needs no corrector of Gondzio's
	aspirationFactor = 1.5   // the corrector aims at a step this many times longer,
	aspirationTerm   = 0.2   // plus this,
	productSpread    = 10.0  // with products within this factor of μ,
	correctorGain    = 1.02  // and must lengthen the step by this factor
)

// The barrier method, for other games.
const (
	ordinary         = 30.0 // a variable whose size is within this factor of 1 counts as of size 1
	slightBend       = 0.1  // a second difference of F, as a share of F, along a move that counts as straight
	firstPush        = 1e-2 // how far the start is moved inside its sets
	termWeight       = 0.1  // of the Hessian's terms at the point, in the objective's scale
	curvatureWeight  = 0.01 // and of those at the typical sizes
	firstMu          = 0.1
	firstMuFall      = 0.2 // μ falls by this factor, and ever faster while the steps stay centred
	leastMuFall      = 0.01
	muGrowth         = 10.0 // after a short step among cones
	centredDecrement = 2.0  // Newton's decrement, in units of μ for each row, at which it falls
	harmlessDelta    = 1e-8 // tried before any shift
	leastShift       = 1e-6
	mostShift        = 1e12
	shiftGrowth      = 5.0
	shiftDecay       = 4.0
	maxStride        = 2.0  // the longest move of a variable, in its typical sizes
	trustedStride    = 4.0  // a longer Newton step is damped, not cut
	maxBreach        = 1.0  // the most by which a step may add to a constraint's violation
	shortStep        = 0.05 // a step that raises the damping
	longStep         = 0.5  // and one that lowers it
	leastDamping     = 1e-6
	firstDamping     = 1e-4
	heavyDamping     = 1e-3 // under it a short step does not show that the point is centred among cones
	dampingGrowth    = 10.0
	leastPenalty     = 0.1  // of a force, as a share of its multiplier
	armijo           = 1e-4 // the share of the predicted descent that a step must make
	newtonFall       = 0.5  // or else the fall of the force, if no shift was needed
	meritNoise       = 1e-13
	maxHalvings      = 30
	strayDual        = 1e10 // the most by which a dual may differ from μ/slack
)

// The end of a run.
const (
	firstPolish   = 1e-8 // the distance from the end at which polishing is first tried
	polishSpacing = 1e-2 // its fall before the next try
	lastPolish    = 1e-13
	maxPolish     = 60   // steps of one try
	warmFaces     = 5    // from an earlier answer, so many may look for the new face; after that
	polishFall    = 0.1  // each must cut the misfit by this factor,
	polishCreep   = 0.97 // or, near a flat solution, be shorter by this one
	polishDelta   = 1e-9
	pinned        = 1e40  // the stiffness that holds a coordinate on its bound
	coneStiffness = 1e8   // and a point on a cone's surface
	accurate      = 1e-10 // the misfit of an answer
	rounding      = 1e-13 // what is excused of a sum, as a share of its terms
	settled       = 1e-9  // the move that would remove an answer's forces
	vanishing     = 1e-6  // the scale of a solution at 0, as a share of the start's
	progressFall  = 0.9   // a fall of the distance that counts as progress
	patience      = 20    // steps without progress that end a run
	maxDescents   = 200   // steps that may lower only the merit before they count as such
)
