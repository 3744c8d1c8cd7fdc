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

// The filter method, for other games. Those of the first group are Wächter and Biegler's.
const (
	steepest         = 100.0 // the largest slope of a scaled function at the start
	firstPush        = 1e-2  // how far the start is moved inside its sets
	largestEstimate  = 1e3   // of a multiplier by least squares
	centred          = 10.0  // the error, in units of μ, at which it falls
	muFall           = 0.2   // by this factor, or by its root if that is less
	largePrice       = 100.0 // a larger mean multiplier widens that error
	toBarrier        = 0.99  // the least share of the way to a bound that a step may go
	strayDual        = 1e10  // the most by which a dual may differ from μ over its slack
	firstShift       = 1e-4
	firstShiftGrowth = 100.0
	shiftGrowth      = 8.0
	shiftDecay       = 3.0
	leastShift       = 1e-20
	mostShift        = 1e40
	violationRange   = 1e4  // above and below the first violation
	violationMargin  = 1e-5 // the share of the violation by which a step must lower it,
	valueMargin      = 1e-8 // or the objective
	violationPower   = 1.1  // of the switching condition
	slopePower       = 2.3
	armijo           = 1e-8 // the share of the promised descent that a step must make
	shortShare       = 0.05 // of the shortest step that could pass, at which the search ends
	steepestRise     = 1e5  // of the objective in one step
	maxCorrections   = 4
	correctionFall   = 0.99
	contraction      = 0.9999
	restoredFall     = 0.9 // of the violation, which ends a restoration
	tinyStride       = 10 * epsilon
	lastBits         = 10 * epsilon // the rounding error of a sum, as a share of its terms

	firstMu             = 1.0   // ten times theirs, which keeps the first steps further from the bounds
	faintPull           = 1e-4  // towards an only bound, in units of μ
	farProduct          = 100.0 // the most that a slack and its dual start with
	leastSquares        = 1e4   // the stiffness beside which curvature does not count
	fastestMuFall       = 1e-3
	leastMu             = 1e-40
	shortStep           = 0.1
	maxBlocked          = 2     // such steps in a row, after which μ grows
	descentShare        = 0.1   // towards this share of the promised descent for each row,
	muGrowth            = 100.0 // by at most this factor
	maxFalls            = 4     // of μ in one step
	leastMargin         = 1e-8  // the share of a slack that a step leaves
	longestStride       = 1e4   // of a step, beyond which the matrix counts as singular
	radiusGrowth        = 4.0   // the limit starts at 1, and grows by this factor when a step has kept to it
	pressing            = 0.999 // the share of its diagonal entry by which a bound holds an unknown
	wildChange          = 1e3   // of the objective on the way into the sets, which shows that the push was too far
	solveShare          = 1e-8  // of the forces, that a solve may leave
	leastNonlinearDelta = 1e-13
	harmlessDelta       = 1e-8 // and the most; fainter curvature has no sign
	dearestPrice        = 1e10 // a longer move of a price shows that the constraints' normals are dependent
	singularGive        = 1e-9 // each then gives way by this share of its price's move,
	slightViolation     = 1e-6 // unless they are violated by more than this
	maxPhaseChanges     = 6    // in one step
	negligibleViolation = 1e-12
	restoringPull       = 1e3  // the first multipliers of a restoration, over the objective's slope
	restoringMu         = 1e-3 // its μ and its damping, as shares of its first penalty
	restoringDamping    = 1e-3
	dampingChange       = 4.0
	penaltyGrowth       = 100.0
	settledDescent      = 1e-3 // it grows when a step promises to remove no more than this share of it
	stuckViolation      = 0.99 // a growth that leaves this share of the violation is in vain
	maxInVain           = 3
	settledStride       = 1e-8 // a step that shows a repair to be stationary
	replyFall           = 0.1  // of the follower's forces, which ends its reply
	inverseIterations   = 3
	firstFinish         = 1e-6   // the error at which polishing is first tried
	finishFall          = 0.6    // each of its steps must cut the misfit by this factor
	blurredStride       = 1e-6   // a step of it that rounding can explain
	drowning            = 4.0    // a residual within this factor of the largest rounding error is lost in it
	faintestError       = 1e-100 // at which a slope that dies away is followed no further
	slightGain          = 1e-9   // a fall of the objective that counts as progress
	lostShare           = 1e-3   // beyond this share of the horizon, rounding would pass for a solution,
	farPatience         = 5      // so a run that idles there for so many steps has diverged
	nonlinearPatience   = 50     // steps without progress that end a run
)

// The end of a run.
const (
	firstPolish   = 1e-8 // the distance from the end at which polishing is first tried
	polishSpacing = 1e-2 // its fall before the next try
	lastPolish    = 1e-13
	maxPolish     = 60  // steps of one try
	warmFaces     = 5   // from an earlier answer, so many may look for the new face; after that
	polishFall    = 0.1 // each must cut the misfit by this factor,
	polishDelta   = 1e-9
	pinned        = 1e40  // the stiffness that holds a coordinate on its bound
	coneStiffness = 1e8   // and a point on a cone's surface
	accurate      = 1e-10 // the misfit of an answer
	rounding      = 1e-13 // what is excused of a sum, as a share of its terms
	settled       = 1e-9  // the move that would remove an answer's forces
	vanishing     = 1e-6  // the scale of a solution at 0, as a share of the start's
	progressFall  = 0.9   // a fall of the distance that counts as progress
	patience      = 20    // steps without progress that end a run
)
