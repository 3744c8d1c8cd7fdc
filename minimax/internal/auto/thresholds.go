package auto

// Sizes and costs.
const (
	tiny        = 50   // unknowns up to which a Newton step costs little more than a gradient
	maxSmoothed = 2000 // the most unknowns for smoothing, which takes some hundred dense factorisations
	cheapFlops  = 1e9  // a factorisation is cheap below this cost,
	cheapFill   = 2000 // or this one for each entry of the matrix: that of some dozens of products
	noFill      = 20   // operations for each entry at which it costs about one product
	thinRow     = 8    // the mean length of a row up to which that may be so
	sparseRow   = 50   // without constraints or kinks, the matrix must also have rows this short
	maxFlops    = 2e11 // some seconds' work
)

// What counts as evidence.
const (
	lanczosSteps   = 12    // that look for wrong curvature
	wrongCurvature = 1e-8  // the share of the Hessian's norm that counts as such
	sameLoss       = 1e-12 // a relative difference that may be rounding
)

// When a stage ends.
const (
	trial       = 60   // steps of PDHG or L-BFGS that take as long as a run of cheap factorisations
	briefTrial  = 3    // or of factorisations with no fill
	secondTrial = 100  // steps of a second opinion on a run that diverged
	newtonTrial = 150  // steps of proximal Newton before the interior-point method has its turn
	maxRestarts = 30   // of a game with two losses
	farOut      = 1e8  // the growth of the point beyond which no first-order method is tried
	onCourse    = 1e-2 // the fall of PDHG's residual after a third of its trial
	firstReview = 512  // at this step, and each time the steps double, the residual must have fallen
	reviewFall  = 0.5  // by this factor
	strayed     = 1e3  // a rise of the residual that shows coin betting to harm a smooth problem
	nearlyThere = 1e-6 // a fall of the residual that lets that opinion go on
)

// Training.
const (
	manyRows        = 5000 // samples and unknowns from which a nonconvex finite sum is a network
	manyWeights     = 513
	probeRows       = 128  // of a minibatch
	trainingAverage = 0.99 // the weight on the old average of the points
	trainingEpochs  = 10
	leastTraining   = 2500 // steps, however few the samples

	// A player alone, or against an adversary in each sample.
	loneStep  = 5e-3
	loneBeta2 = 0.99 // a short memory of the gradient's size keeps such steps stable
	loneRows  = 256  // alone only: spreads the cost of an update over more rows

	// A generator that is slower than its discriminator, or stops early, drops modes.
	generatorStep     = 5e-3
	discriminatorStep = 1e-3
	leastGenerating   = 15000 // steps
)
