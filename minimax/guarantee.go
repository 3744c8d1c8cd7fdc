package minimax

import (
	"errors"

	"github.com/saddle-go/saddle/minimax/internal/judge"
)

// Guarantee is what is known of an answer, to within the run's tolerance. Each value adds to
// the one before, so res.Guarantee >= Robust is a test.
type Guarantee int

// The guarantees. A problem with neither Max nor ForAll is Local or Global, if it is solved.
const (
	// NoGuarantee: the problem is not solved.
	NoGuarantee = Guarantee(judge.NoGuarantee)
	// Local: no player gains nearby.
	Local = Guarantee(judge.Local)
	// Searched: and a search of the whole sets of Max and ForAll found no worse case.
	Searched = Guarantee(judge.Searched)
	// Robust: and it is proved that there is none, so F is the worst case at X.
	Robust = Guarantee(judge.Robust)
	// Global: and it is proved that no other x does better.
	Global = Guarantee(judge.Global)
)

func (g Guarantee) String() string {
	return name(int(g), "Guarantee", "NoGuarantee", "Local", "Searched", "Robust", "Global")
}

// claim is the guarantee of a solution in words.
func (g Guarantee) claim(opposed bool) string {
	switch {
	case g == Global && opposed:
		return "it is proved that there is no worse case, and no better x"
	case g == Global:
		return "it is proved that no other point is better"
	case g == Robust:
		return "it is proved that there is no worse case, though a distant x may be better"
	case g == Searched && !opposed:
		return "a search found no better point, but that is not proved"
	case g == Searched:
		return "a search found no worse case, but that is not proved"
	case opposed:
		return "the answer is local, so there may be a worse case"
	}
	return "the answer is local"
}

// vouch gives a solution its guarantee and its scenarios.
func (r *run) vouch(res *Result) {
	if !res.Solved() {
		return
	}
	opposed := len(res.Y)+len(r.forAll) > 0
	res.scenarios = scenarios{uncertainty: r.uncertainty, maxVars: len(r.vars) - r.given.MinVars}
	if r.evidence == nil {
		res.Guarantee = Guarantee(r.judge.Guarantee(opposed))
	} else {
		res.Guarantee, res.scenarios.found = Guarantee(r.evidence.Guarantee()), r.exchange.Scenarios()
		if r.exchange.Answer().Ties {
			res.solved.obstacle = errors.New("the answer rests on worst cases that tie, or on a search of ForAll, and is not differentiated; solve again with a changed input, and take the difference")
		}
	}
	res.Message += "; " + res.Guarantee.claim(opposed && len(res.X)+len(r.forAll) > 0)
}
