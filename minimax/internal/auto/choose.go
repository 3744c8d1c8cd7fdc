package auto

import (
	"github.com/saddle-go/saddle/minimax/coinbet"
	"github.com/saddle-go/saddle/minimax/firstorder"
	"github.com/saddle-go/saddle/minimax/internal/proxnewton"
	"github.com/saddle-go/saddle/minimax/newton"
	"github.com/saddle-go/saddle/minimax/primal"
	"github.com/saddle-go/saddle/minimax/solver"
)

// plugin numbers the methods that the rule uses. Checkpoints store the numbers.
type plugin int

const (
	none plugin = iota
	proximal
	factorising
	smoothing
	lbfgs
	_ // two that an earlier rule had
	_
	coinBetting
	interiorPoint
	pdhg
	_
	_
	lifting
)

var methods = map[plugin]solver.Method{
	proximal:      newton.Proximal{},
	factorising:   newton.Proximal{Dense: true},
	lifting:       proxnewton.Lifting{},
	smoothing:     newton.Smoothing{},
	lbfgs:         primal.LBFGS{},
	coinBetting:   coinbet.Restarted{},
	interiorPoint: newton.InteriorPoint{},
	pdhg:          firstorder.PDHG{},
}

// row is one line of the rule. Its condition is tried only if the plugin has not been.
type row struct {
	plugin  plugin
	applies func() bool
	why     string
}

func (r *Run) hasTried(which plugin) bool {
	mask := 1 << which
	if which == proximal || which == factorising { // it turns to factorising by itself
		mask = 1<<proximal | 1<<factorising
	}
	return r.tried&mask != 0
}

// choose is the rule: the first row that applies and has not been tried. The
// page docs/solving.md prints it.
func (r *Run) choose() (plugin, string) {
	n, small, monotone := len(r.origin), proxnewton.Small(r.info), r.convex && r.concave
	descends := boxed(r.info) && r.info.NX > 0 && (r.info.NY == 0 || !r.convex && r.concave)
	rows := []row{
		{pdhg, func() bool { return !small && monotone && r.regularised() }, "the problem is quadratic, and each unknown is bounded or has curvature"},
		{lbfgs, r.shooting, "the problem minimises over a box, through a long recurrence"},
		{interiorPoint, func() bool { return r.structured() && r.factorCost() <= cheap }, "the problem has constraints, kinks or a sparse Hessian, and is cheap to factorise"},
		{pdhg, func() bool { return !small && monotone && !r.plain() && r.smooth() }, "the problem looks convex-concave, and is costly to factorise"},
		{lbfgs, func() bool { return descends && (r.network() || !small && (!r.info.Kinked || !r.smooth())) }, "the problem comes down to minimising P(x) = max_y f in many unknowns"},
		{smoothing, func() bool {
			return r.info.Kinked && !r.smooth() && n <= maxSmoothed && (!small || r.hasTried(factorising))
		}, "the graph has kinks that cannot be lifted"},
		{interiorPoint, func() bool {
			return (r.structured() && !r.plain() || small && r.tried != 0) && r.factorCost() <= affordable
		}, "the problem can be factorised"},
		{r.newton(), func() bool { return proxnewton.Fits(n) || !r.info.Kinked }, "Newton steps suit a small or smooth problem"},
		{coinBetting, func() bool { return monotone && !r.constrained() && !r.ranOff() }, "it needs no smoothness"},
	}
	if r.info.TwoLosses {
		rows = []row{{r.newton(), func() bool { return true }, "the game is smooth, and each player has its own loss"}}
	}
	for _, row := range rows {
		if !r.hasTried(row.plugin) && row.applies() {
			return row.plugin, row.why
		}
	}
	return none, ""
}

// newton is the form of proximal Newton that suits the problem.
func (r *Run) newton() plugin {
	switch {
	case !proxnewton.Fits(len(r.origin)):
		return proximal
	case r.info.Kinked && r.smooth():
		return lifting
	case r.plain() && r.convex && r.concave && !proxnewton.Small(r.info):
		return proximal
	}
	return factorising
}
