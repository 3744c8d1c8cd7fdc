package models

import (
	"cmp"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/collective"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/support/remedy"
	"github.com/saddle-go/saddle/minimax"
)

// AUCConfig describes an [AUC] problem.
type AUCConfig struct {
	// X has a row for each sample, and may be sparse.
	X mat.Matrix
	// Y holds the labels, each +1 or −1.
	Y []float64
	// Rho is ρ. The default is 1/N for N rows.
	Rho float64
	// Group makes the solve data-parallel. X and Y are then this rank's rows, and
	// every rank must call NewAUC.
	Group collective.Group
}

// AUC learns a linear score s = θᵀa that ranks positive rows above negative ones,
// by a square-loss surrogate of the area under the ROC curve. It follows
// Lin, Mertikopoulos and Jordan, "Explicit second-order min-max optimization
// methods with optimal convergence guarantees". With p the share of positives and
// x = (θ, u, v), it is min over x, max over y of
//
//	ρ/6·‖x‖³ − p(1 − p)y² + the mean over rows of
//	(1 − p)·((s − u)² − 2(1 + y)s)  for a positive row,
//	p·((s − v)² + 2(1 + y)s)        for a negative one.
//
// Result.X is (θ, u, v), and Result.Y is y.
type AUC struct {
	problem minimax.Problem
}

// NewAUC builds the problem, which starts from 0.
func NewAUC(c AUCConfig) (*AUC, error) {
	if err := cmp.Or(checkBinary(c.X, c.Y, c.Group), collective.Agree(c.Group, checkRho(c.Rho))); err != nil {
		return nil, fmt.Errorf("models: %w", err)
	}
	_, width := c.X.Dims()
	g := graph.New()
	rows := g.Samples("rows")
	theta, u, v, y := g.Var("theta", width), g.Var("u"), g.Var("v"), g.Var("y")

	labels := rows.Const(c.Y, len(c.Y))
	positive, negative := labels.Shift(1).Scale(0.5), labels.Shift(-1).Scale(-0.5)
	p, q := positive.Mean(), negative.Mean()
	weight := positive.Mul(q).Add(negative.Mul(p))
	rho := g.Scalar(c.Rho)
	if c.Rho == 0 {
		rho = g.Scalar(1).Div(rows.Count())
	}

	score := rows.Matrix(c.X).MatMul(theta)
	spread := score.Sub(positive.Mul(u)).Sub(negative.Mul(v)).Square().Mul(weight).Mean()
	margin := score.Mul(weight.Mul(labels)).Mean()
	f := spread.Sub(margin.Mul(y.Shift(1)).Scale(2)).Sub(y.Square().Mul(p.Mul(q))).
		Add(graph.Concat(0, theta, u, v).NormPow(3).Mul(rho.Scale(1.0 / 6)))
	if err := collective.Agree(c.Group, g.Err()); err != nil {
		return nil, fmt.Errorf("models: %w", err)
	}
	return &AUC{minimax.Problem{
		F:     f,
		Min:   []minimax.Var{{Node: theta}, {Node: u}, {Node: v}},
		Max:   []minimax.Var{{Node: y}},
		Group: c.Group,
	}}, nil
}

func checkRho(rho float64) error {
	if rho < 0 || notFinite(rho) {
		return remedy.Errorf("the constant {Rho} is %g; give a positive number, or 0 for the default", rho)
	}
	return nil
}

// Problem returns the problem to solve.
func (a *AUC) Problem() minimax.Problem { return a.problem }

// Scorer returns the trained model. It ranks rows and has no threshold: a higher
// score means more likely positive.
func (a *AUC) Scorer(res *minimax.Result) (Linear, error) {
	theta := res.Value(a.problem.Min[0].Node)
	if theta == nil {
		return Linear{}, errors.New("models: the result is nil or from another problem; solve the Problem of this AUC")
	}
	return Linear{Weights: theta}, nil
}
