package pdhg

// Restarts. An epoch is the iterations between two.
const (
	sufficientFall = 0.3      // an epoch ends when its fixed-point residual has fallen to this share,
	necessaryFall  = 0.8      // or to this share and has begun to rise,
	longestEpoch   = 0.36     // or when it makes up this share of the run
	checkEvery     = 4        // fewest iterations between two looks at that residual
	checkGrowth    = 4        // an epoch of k iterations waits k/checkGrowth for the next look
	stepLength     = 64       // most full iterations in a Step, which ends with a look,
	stepGrowth     = 0.25     // or this share of the run while the residual makes progress,
	longestStep    = 128      // up to so many
	goalMargin     = 0.5      // a Step also ends when the residual is expected to be this share of Tol
	restartCost    = 2        // the full iterations that a restart counts for
	leastCost      = 1.0 / 16 // the least that an iteration counts for, when most unknowns rest
)

// The primal weight.
const (
	weightGain   = 0.5  // share of its logarithm's error that a restart corrects
	weightChange = 10   // largest factor by which a restart changes it
	weightDrift  = 3    // the factor when only one player has moved
	smallMove    = 1e-8 // a relative move that does not outweigh a rounding error of the other player
	weightRange  = 1e8  // largest factor by which it may leave its first value
)

// Step sizes.
const (
	powerSteps   = 12   // iterations that estimate a norm
	powerMargin  = 1.05 // covers what they miss
	strictMargin = 1.01 // keeps the metric positive definite when a bound is tight
	shorten      = 1.25 // least factor by which a step that proves too long shrinks
	retreat      = 4    // largest such factor, and the one at the edge of the domain
	lengthen     = 4    // largest factor by which a restart lowers a local constant
	maxRetreats  = 200  // most times that one step shrinks
	affineError  = 1e-9 // relative change up to which a Hessian counts as constant
)

// Products.
const (
	denseRun   = 24  // adjacent entries that are worth a vector kernel
	panelRows  = 32  // most dense rows that are transposed together
	mostlyRuns = 0.9 // share of the entries in such runs that makes a block dense
	longRow    = 8   // mean row length from which it pays to skip zeros of the vector
	worthSkips = 0.6 // largest share of the entries that a product which skips may touch
)

// Resting.
const (
	restMargin  = 2    // an unknown rests if its gradient's slack is this many times its change in the last epoch,
	maxWakes    = 3    // unless it has been wrongly rested so often
	leastRelief = 0.01 // least share of the coupling's norm that the steps allow for
)

// The end of a run.
const (
	progressFall  = 0.9   // the residual has made progress when it falls to this share
	patience      = 1000  // Steps without progress that make a stall,
	patienceRatio = 4     // if they are also this many times the Steps before them
	slowAfter     = 500   // from so many iterations on, a residual is slow
	slowFall      = 0.1   // if it stays above this share while they double
	closedGap     = 50    // a slow run ends at a relative duality gap of this many times Tol
	roundoff      = 1e-14 // a relative change that may be rounding alone
	tinyMove      = 1e-12 // a relative move that may be rounding, amplified by an epoch
	roundingLimit = 10    // epochs in a row that move no further, without progress, make a stall
	rayFall       = 0.5   // an epoch whose residual stays above this share is tested for a ray
	rayLength     = 1e10  // how far out a ray is tested, in units of the problem's size
	noSolution    = 1e6   // no solution within this many such units counts as none
)
