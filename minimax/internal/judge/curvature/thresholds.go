package curvature

// Of the eigenvalues.
const (
	// flat is the share of ‖∇²f‖ below which an eigenvalue counts as 0.
	flat = 1e-11
	// shift makes a singular Hyy invertible, and flatShifted replaces flat for
	// the Schur complement that results.
	shift       = 1e-8
	flatShifted = 1e-6
	// flatOnFace replaces flat on a face, which is known less exactly.
	flatOnFace = 1e-9
	// In equilibrated units, a curvature within strictShift counts as 0 for the inertia, and
	// pivotShift keeps the other pivots from 0.
	strictShift = 1e-7
	pivotShift  = 1e-9
	// Lanczos stops at the relative error ritzError, or after maxSteps.
	ritzError = 0.05
	maxSteps  = 300
	// MaxDense is the size up to which one dense Hessian costs less than the
	// products that Lanczos asks for.
	MaxDense = 512
	// maxStrict is the size up to which a convex-concave game is examined, only to tell
	// LocalSaddle from Degenerate.
	maxStrict = 32
	// For the same purpose Lanczos gets strictWork/unknowns steps, but at least strictSteps.
	strictWork  = 3_000_000
	strictSteps = 30
	// Up to fewRows replies are orthogonalised, even without a dense Hessian.
	fewRows = 40
	// maxProducts bounds the products with a large Hessian in one search.
	maxProducts = 4000
)

// Of the units.
const (
	// An f below noEnergy, terms and all, is taken to be 0, and unknownEnergy then stands for
	// its size. That is small, since moves that are too short grow.
	noEnergy      = 1e-14
	unknownEnergy = 1e-6
	// Beside a kink the Hessian has no limit, so its terms count up to kinkedTerms times f.
	kinkedTerms = 1e3
	// Units within the factor sameUnit of those already tried would show nothing new.
	sameUnit = 30
)

// Of faces. Lengths are in a block's unit, and forces in the game's.
const (
	// dependent is the share of a row that must be left for it to add to the rank.
	dependent = 1e-9
)

// Of the moves that are tried, in the same units.
const (
	// Moves grow by the factor stride from shortest. A gain is local up to longest, or up
	// to farthest if the curvature foretold it. An escape goes up to maxEscape.
	shortest  = 1e-6
	stride    = 6
	longest   = 0.1
	farthest  = 1e9
	maxEscape = 8
	// rounding is the relative error allowed for in a value or a gradient.
	rounding = 1e-13
	// replyWeight is how many times a gain must exceed what a better reply could undo.
	replyWeight = 100
	// In a reply that is only bounded, y may move localReply, or replyWeight times as far as x.
	localReply = 0.01
	// maxReplies bounds the Newton steps of one reply, and maxTurns the corrections
	// of one direction.
	maxReplies = 10
	maxTurns   = 6
	// Up to maxRelaxed unknowns, a cone is searched from relaxedStarts directions, each with
	// relaxedTurns steps that go overRelaxed times as far as would undo the loss.
	maxRelaxed    = 100
	relaxedStarts = 12
	relaxedTurns  = 20
	overRelaxed   = 1.8
	// Sets may cut off the moves that would show a kink, so up to kinkProbes are tried.
	kinkProbes = 4
	// Gradients at both of these distances that miss the Hessian's forecast by the share
	// mismatch show a kink.
	nudge       = 1e-7
	slightNudge = 1e-9
	mismatch    = 1e-4
)

// Of the search for evidence against convex-concavity.
const (
	// It visits surveyWork/(unknowns·samples) points, within these limits, and takes
	// surveySteps of Lanczos at each.
	surveyWork   = 2000
	fewestPoints = 8
	mostPoints   = 64
	surveySteps  = 20
	// The points near the answer are at least nearest of the way to the boundary, and
	// curvature is taken inset of the way to the centre.
	nearest = 1e-4
	inset   = 1e-3
	// chords is how many are tried along a direction of wrong curvature.
	chords = 10
	// A fault must exceed surveyNoise of the terms of a slope, or valueNoise of those of a value.
	surveyNoise = 1e-11
	valueNoise  = 1e-8
)
