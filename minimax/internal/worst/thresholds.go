package worst

// Budgets are in operations, so that a run does not depend on the clock.
const (
	// A search samples for about sampleWork operations, and climbs for as many again.
	sampleWork = 2e7
	// A proof has fullProof interval operations, which take about a second, for up to fewCoordinates.
	// For more it seldom succeeds unless it does so at once.
	fullProof, briefProof = 5e7, 5e6
	fewCoordinates        = 4
	// Where f looks concave, only a small part of either budget is spent.
	audit = 1.0 / 16
)

const (
	// Cases within samePlace of one another, in units of the domain, are one.
	samePlace = 1e-7
	// Cases tie if their values are within tie times the tolerance.
	tie = 100
	// No function counts as smaller than this share of its size at the start, or of 1.
	negligible = 1e-8
	// A run ends once proofs have found a worse case so often.
	mostRefutations = 100
	// A proof allows proofSlack times the tolerance.
	proofSlack = 2
	// The master problem keeps three cases for each unknown, and spareCases more.
	spareCases = 32
	// A design of up to smallDesign unknowns, if it is not proved convex, gets so many more starts.
	smallDesign, restarts = 12, 8
	// Beyond mostUnknowns in x, or mostPairs of them with one in y, the answer stays local.
	mostUnknowns, mostPairs = 1000, 1e5
	// A constraint with more elements than this shares so many adversaries among them.
	mostAdversaries = 32
)
