package proxnewton

// Unless a line says otherwise, a length is a share of 1 + ‖z‖, a fall is the factor by
// which the residual shrinks, and a step is a share of the full Newton step.

// The linear system.
const (
	// MaxDense is the most unknowns for which the Jacobian is ever formed.
	MaxDense = 4000
	// denseCopies is how many matrices of its size are held at worst.
	denseCopies = 6

	alwaysDense  = 512   // up to this many it is formed from the start,
	maxDenseWork = 1e10  // unless the samples times the square of the unknowns exceed this
	shortSolve   = 40    // products of GMRES before MINRES takes over
	maxGMRES     = 1000  // with sets, where MINRES cannot
	maxProducts  = 10000 // of one solve
	rowsAProduct = 8     // a factorisation is worth one product for this many unknowns
	leastForcing = 1e-4  // the relative residual asked of an iterative solve
	mostForcing  = 0.05
	usefulSolve  = 0.9 // and the one at which an unfinished solve is still used
)

// Inertia correction.
const (
	zeroCurvature = 1e-10 // as a share of ‖J‖
	schurRounding = 1e-14 // as a share of the Schur complement's size
	shiftBracket  = 1.5   // the least shift is found to this factor,
	shiftMargin   = 2     // and multiplied by this
	centreNoise   = 0.01  // the share of a step by which the centre is perturbed
)

// The proximal term: σ = (θ·residual + pathDamping·slack)/(1 + ‖z‖).
const (
	firstDamping   = 1e-4 // θ
	safeDamping    = 1    // θ after the watchdog, and the most after μ or the width is reset
	minDamping     = 1e-7
	maxDamping     = 1e14
	pathDamping    = 1e-2
	dampingFactor  = 10   // θ falls by this if one full step solves a subproblem, and σ rises after a poor step
	dampingRelief  = 2    // θ falls by this if the last of several steps was full
	inexactPenalty = 4    // and rises by this after an unfinished solve
	poorStep       = 0.1  // a shorter one raises σ,
	poorStepAim    = 0.3  // to this share of ‖H‖ over the length of the step,
	maxRise        = 1e8  // but by no more than this factor
	failurePenalty = 1000 // σ rises by this if no step will do
	maxInner       = 4    // and by dampingFactor after this many steps on one subproblem
	relativeError  = 0.5  // a subproblem is solved once ‖H‖ is this share of the proximal term
	recentreFall   = 0.6  // the centre also moves after this fall
	tiny           = 1e-300
)

// The line search, and the watchdog that lets the first steps go far.
const (
	maxTrials       = 30
	leastStep       = 1e-9
	toBoundary      = 0.9  // the second trial of a step that cuts μ
	gentleBacktrack = 0.7  // the factor on a long step, with sets
	halveAbove      = 0.05 // other steps are halved down to this,
	steepBacktrack  = 0.2  // and then cut by this factor
	armijoResidual  = 0.05
	armijoValue     = 0.1
	valueNoise      = 1e-11 // the rounding in f, as a share of it
	clearSlope      = 1e-6  // a step that promises this share of f may not raise f
	trustedReach    = 1e6   // the length allowed under the watchdog; afterwards it is 1
	trustedStep     = 0.4   // the watchdog ends at a shorter step,
	trustedFall     = 0.7   // or at a smaller fall,
	solvedFall      = 1e-9  // unless the residual has fallen by this since the start
	backtrackFrom   = 3     // it returns to the start from beyond this length
)

// The path in μ.
const (
	leastFirstMu  = 1e-14 // a length
	leastMu       = 1e-18
	domainTrials  = 20   // cuts of the first μ, to bring z into the objective's domain,
	domainCut     = 10   // each by this factor
	neighbourhood = 2    // of the path, in the local norm, as a multiple of the slack
	centredError  = 0.1  // the share of the proximal term that ‖H‖ may add to the slack
	centredStep   = 0.3  // after a shorter step, z is taken to be off the path
	tangentStep   = 1e-4 // the relative change of μ from which dz/dμ is found
	firstCut      = 0.2  // the factor on μ, and its most after a fair step
	fairCut       = 0.05 // its least after a fair step
	deepestCut    = 1e-4 // its least after a full step
	cutRelief     = 10   // a fair step multiplies it by this,
	cutPower      = 3    // and a full one by this times itself, or by half
	mildCut       = 0.3  // its value after a step shorter than
	fairStep      = 0.5
	rescaleBeyond = 10   // s follows the slope of F once they differ by this factor,
	maxRescale    = 100  // and changes by at most this
	leastProbe    = 1e-3 // the slope's probe moves a zero by this share of a typical coordinate,
	probeFloor    = 1e-9 // plus this
)

// Ending a run.
const (
	progressFall   = 0.7
	patience       = 60    // steps without progress
	tolPatience    = 20    // the same, within the tolerance,
	floorPatience  = 3     // and at the level of rounding, which shows as
	roundingFall   = 1e-14 // this fall since the start,
	roundingStep   = 1e-8  // or as a full step of this length
	lightDamping   = 1e3   // with θ at most this
	proximalMove   = 1e-4  // a move of the centre by this length counts as progress,
	maxNonmonotone = 500   // this many times in a row
	lateFall       = 1e-10 // after this fall since the start, a run within the tolerance
	maxLateSteps   = 60    // has this many steps left
	linearRate     = 0.9   // a slower fall says nothing of the distance to the solution
	settledLength  = 1e-10 // the least such distance that is asked for
	restingLength  = 1e-6  // the least step of which centreNoise is a share
	snapLength     = 1e-4  // with μ below it, the exact projection is tried as the answer,
	snapTol        = 1e-3  // and always taken within this share of the tolerance
	divergedGrowth = 1e8   // beyond which a stalled run has diverged
	runawayGrowth  = 1e13  // beyond which a run ends
	plateauFall    = 1e-40 // a gradient so far down is on its way to underflow,
	plateauLength  = 1e-3  // if steps are still this long
)

// Continuation in the width of the kinks.
const (
	firstWidth    = 1.0
	lastWidth     = 1e-12
	firstRatio    = 0.2 // of one width to the one before
	leastRatio    = 0.02
	mostRatio     = 0.5
	easyStage     = 2 // steps at one width that halve the ratio
	hardStage     = 8 // more double it
	maxStage      = 25
	maxFirstStage = 100
	maxFailures   = 20    // widths that may be given up
	firstGoal     = 1e-3  // the fall that solves the first width,
	stageGoal     = 1e-2  // and each later one,
	leastGoal     = 1e-13 // down to this since the start
	goalSlack     = 0.1   // or this share of the slack
	stillLength   = 1e-15 // a shorter step is lost in rounding,
	stillExcuse   = 100   // and the goal may then be missed by this factor
	firstMuShare  = 0.1   // μ at the first width, as a share of its start
)

// The certificate.
const (
	radiusGrowth   = 30   // the first radius over the width, and each over the last
	maxRadius      = 1e-3 // not relative
	maxSamples     = 300  // at one radius
	sampleFall     = 0.99 // of the least norm, that counts as progress
	samplePatience = 8
	hullRidge      = 1e-14 // as a share of the fields' sizes
	leastRidge     = 1e-150
)
