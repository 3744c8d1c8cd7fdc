package minibatch

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

const (
	// Adam moves a multiplier λ by about multiplierStep·(unit + |λ|), and so reaches any size.
	multiplierStep = 5e-3
	// unitShare is that unit, over the multiplier whose pull would match the objective's at the start.
	unitShare = 0.3
	// The bias of a minibatch's constraints is measured so often in a run, on so many minibatches.
	biasChecks, biasBatches = 12, 32
	// restoringSteps is the most steps towards the constraints after training. Each aims beyond an
	// inequality by the factor overshoot, so that one is often enough.
	restoringSteps = 8
	overshoot      = 1.05
)

// multipliers is what a run knows of the problem's constraints. In their blocks of z the field
// is minus the amount by which each is exceeded.
type multipliers struct {
	duals []solver.Block // of a minibatch's point
	unit  float64        // 0 if they take their player's step size
	// bias is the mean of the minibatches' field less the true one. It is nil unless they can
	// differ, as with dropout or with the absolute value of a mean.
	bias     []float64
	unpriced []float64
}

func duals(info solver.Info) []solver.Block {
	return slices.DeleteFunc(slices.Clone(info.Blocks), func(b solver.Block) bool { return !b.Dual })
}

// withoutPrices writes z to dst with no multipliers, where the Lagrangian is the objective.
func withoutPrices(dst, z []float64, duals []solver.Block) []float64 {
	dst = append(dst[:0], z...)
	for _, b := range duals {
		clear(dst[b.Lo:b.Hi])
	}
	return dst
}

// pull writes to dst what the multipliers v add to the field at z, which has none, and
// whose field is given. That is Jᵀv, with J the Jacobian of the constraints.
func pull(dst []float64, p solver.Problem, z, field, v []float64) {
	priced := slices.Clone(z)
	linalg.Axpy(priced, 1, v)
	p.Field(dst, priced)
	linalg.Axpy(dst, -1, field)
}

// multiplierUnit compares the gradient of the objective with that of a random mixture of the constraints.
func multiplierUnit(p solver.Problem, z []float64) float64 {
	blocks, random := duals(p.Info()), p.Info().Rand(-1)
	z = withoutPrices(nil, z, blocks)
	field, v, pulled := make([]float64, len(z)), make([]float64, len(z)), make([]float64, len(z))
	for _, b := range blocks {
		for i := b.Lo; i < b.Hi; i++ {
			v[i] = random.NormFloat64()
		}
	}
	p.Field(field, z)
	pull(pulled, p, z, field, v)
	unit := linalg.Norm(withoutPrices(field, field, blocks)) * linalg.Norm(v) / linalg.Norm(pulled)
	if !(unit > 0) || math.IsInf(unit, 1) {
		unit = 1
	}
	return unitShare * unit
}

// measureBias compares the coming minibatches with the whole data, at the current point.
func (r *run) measureBias() error {
	clear(r.bias)
	add := func(p solver.Problem, weight float64) {
		for _, b := range r.duals {
			part, sign := solver.X, 1.0
			if b.Lo >= r.info.NX {
				part, sign = solver.Y, -1
			}
			lo, hi := r.info.Range(part)
			p.Grad(r.field[lo:hi], r.z, part)
			linalg.Axpy(r.bias[b.Lo:b.Hi], sign*weight, r.field[b.Lo:b.Hi])
		}
	}
	for k := range biasBatches {
		batch, err := r.minibatch(r.batches.deal(r.dealt+k), r.steps, r.draws+k)
		if err != nil {
			return err
		}
		add(batch, 1.0/biasBatches)
	}
	add(r.p, -1)
	return nil
}

// restore moves z a short way to meet the constraints on the whole data, which minibatches
// tell only to within their noise. It takes Polyak's steps on the squared violation, and
// keeps those that lessen it.
func restore(p solver.Problem, z []float64) {
	blocks := duals(p.Info())
	if len(blocks) == 0 {
		return
	}
	vector := func() []float64 { return make([]float64, len(z)) }
	best, trial := withoutPrices(nil, z, blocks), withoutPrices(nil, z, blocks)
	field, v, direction := vector(), vector(), vector()
	least, length := math.Inf(1), 0.0
	for k := 0; ; k++ {
		p.Field(field, trial)
		for _, b := range blocks {
			excess := v[b.Lo:b.Hi:b.Hi]
			if linalg.Scale(excess, -1, field[b.Lo:b.Hi]); b.Set != nil {
				b.Set.Project(excess)
				linalg.Scale(excess, overshoot, excess)
			}
		}
		violation := linalg.Norm(v)
		better := violation < least
		if better {
			least = violation
			copy(best, trial)
		}
		if k == restoringSteps || least <= p.Info().Tol {
			break
		}
		if length /= 2; better {
			linalg.Scale(v, 1/violation, v)
			pull(direction, p, best, field, v)
			length = violation / linalg.Dot(direction, direction)
		}
		copy(trial, best)
		if linalg.Axpy(trial, -length, direction); length == 0 || !linalg.Finite(trial) {
			break
		}
		p.Project(trial)
	}
	for _, b := range blocks {
		copy(best[b.Lo:b.Hi], z[b.Lo:])
	}
	copy(z, best)
}
