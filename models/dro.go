package models

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/collective"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/internal/support/remedy"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/set"
)

// Loss is a classifier's loss as a function of the margin m = label·score.
type Loss int

// The losses.
const (
	Hinge    Loss = iota // max(0, 1 − m)
	Logistic             // log(1 + e⁻ᵐ)
)

// DROConfig describes a [DRO] problem.
type DROConfig struct {
	// X has a row for each sample, and may be sparse. It must not change while the
	// model is in use. For an intercept, give it a column of ones.
	X mat.Matrix
	// Y holds the labels, each +1 or −1.
	Y []float64
	// Loss is Hinge by default.
	Loss Loss
	// Lambda is λ: the smaller, the more weight moves to the hardest rows. The
	// default is 10n for n rows. With the paper's 1e-4, data that cannot be
	// separated gives w ≈ 0.
	Lambda float64
	// Rho is ρ. The default is 1e-4.
	Rho float64
	// Radius bounds ‖w‖. The default is 1e5. Result.Gap is tighter for a smaller one.
	Radius float64
	// Group is set on the problem, which Solve then refuses: p has a coordinate
	// for each row, so the objective cannot be split by rows.
	Group collective.Group
}

// DRO is distributionally robust learning of a linear classifier. It follows
// Liu and Orabona, "On the Initialization for Convex-Concave Min-max
// Problems", with the penalty on p subtracted so that it is concave in p.
//
//	min over ‖w‖ ≤ R, max over p in the simplex of
//	Σ pᵢ·loss(yᵢ·wᵀxᵢ) − λ/2·‖p − 1/n‖² + ρ/2·‖w‖²
//
// Result.X is w, and Result.Y is p.
type DRO struct {
	config  DROConfig
	problem minimax.Problem
}

// NewDRO builds the problem, which starts from w = 0 and uniform p.
func NewDRO(c DROConfig) (*DRO, error) {
	if err := cmp.Or(checkBinary(c.X, c.Y, c.Group), collective.Agree(c.Group, c.check())); err != nil {
		return nil, fmt.Errorf("models: %w", err)
	}
	n, width := c.X.Dims()
	var empty error
	if n == 0 { // on one rank only, as the data has rows
		empty = errors.New("DRO cannot be sharded, as p has a coordinate for each row; run it in one process")
	}
	if err := collective.Agree(c.Group, empty); err != nil {
		return nil, fmt.Errorf("models: %w", err)
	}
	c.Y = slices.Clone(c.Y)
	c.Lambda, c.Rho, c.Radius = cmp.Or(c.Lambda, 10*float64(n)), cmp.Or(c.Rho, 1e-4), cmp.Or(c.Radius, 1e5)

	g := graph.New()
	rows := g.Samples("rows")
	w, p := g.Var("w", width), g.Var("p", n)
	shortfall := rows.Matrix(c.X).MatMul(w).Mul(rows.Const(c.Y)).Neg()
	loss := shortfall.Softplus()
	if c.Loss == Hinge {
		loss = shortfall.Shift(1).ReLU()
	}
	f := p.Dot(loss).Sub(p.Shift(-1 / float64(n)).NormPow(2).Scale(c.Lambda / 2)).Add(w.NormPow(2).Scale(c.Rho / 2))
	if err := collective.Agree(c.Group, g.Err()); err != nil {
		return nil, fmt.Errorf("models: %w", err)
	}
	return &DRO{c, minimax.Problem{
		F:     f,
		Min:   []minimax.Var{{Node: w, In: set.Ball{Radius: c.Radius}}},
		Max:   []minimax.Var{{Node: p, In: set.Simplex{}}},
		Group: c.Group,
	}}, nil
}

func (c DROConfig) check() error {
	switch {
	case c.Loss != Hinge && c.Loss != Logistic:
		return fmt.Errorf("there is no Loss %d; give Hinge or Logistic", c.Loss)
	case c.Lambda < 0 || notFinite(c.Lambda) || c.Rho < 0 || notFinite(c.Rho) || !(c.Radius >= 0):
		return remedy.Errorf("the constants are {Lambda} = %g, {Rho} = %g and {Radius} = %g; give positive numbers, or 0 for the defaults", c.Lambda, c.Rho, c.Radius)
	}
	return nil
}

// Problem returns the problem to solve.
func (d *DRO) Problem() minimax.Problem { return d.problem }

// Classifier returns the trained model. A positive score predicts +1.
func (d *DRO) Classifier(res *minimax.Result) (Linear, error) {
	weights := res.Value(d.problem.Min[0].Node)
	if weights == nil {
		return Linear{}, errors.New("models: the result is nil or from another problem; solve this model's Problem")
	}
	return Linear{Weights: weights}, nil
}

// Primal returns the objective at the given weights, maximised exactly over p.
func (d *DRO) Primal(weights []float64) (float64, error) {
	c := d.config
	losses, err := Linear{Weights: weights}.Scores(c.X)
	if err != nil {
		return 0, err
	}
	for i, score := range losses {
		losses[i] = c.Loss.of(c.Y[i] * score)
	}
	// Completing the square shows the best p to be the projection of losses/λ.
	p, top := make([]float64, len(losses)), slices.Max(losses)
	for i, l := range losses {
		p[i] = (l - top) / c.Lambda
	}
	set.Simplex{}.Project(p)
	value := floats.Dot(p, losses)
	floats.AddConst(-1/float64(len(p)), p)
	return value - c.Lambda/2*floats.Dot(p, p) + c.Rho/2*floats.Dot(weights, weights), nil
}

// Evaluate returns the mean loss and the accuracy of a model on rows x with
// labels y of ±1.
func (l Loss) Evaluate(model Linear, x mat.Matrix, y []float64) (loss, accuracy float64, err error) {
	if err := cmp.Or(DROConfig{Loss: l}.check(), checkShard(x, y)); err != nil {
		return 0, 0, fmt.Errorf("models: %w", err)
	}
	if len(y) == 0 {
		return 0, 0, errors.New("models: the data has no rows")
	}
	scores, err := model.Scores(x)
	if err != nil {
		return 0, 0, err
	}
	for i, s := range scores {
		if loss += l.of(y[i] * s); (s > 0) == (y[i] > 0) {
			accuracy++
		}
	}
	return loss / float64(len(y)), accuracy / float64(len(y)), nil
}

func (l Loss) of(margin float64) float64 {
	if l == Hinge {
		return max(0, 1-margin)
	}
	return kernel.SoftplusOf(-margin)
}
