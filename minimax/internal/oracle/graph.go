package oracle

import (
	"errors"
	"slices"

	"github.com/saddle-go/saddle/collective"
	"github.com/saddle-go/saddle/internal/compile/deriv"
	"github.com/saddle-go/saddle/internal/compile/engine"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/compile/lift"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
)

// graphViews holds a graph's other forms, compiled on demand.
type graphViews struct {
	source  engine.Source
	minVars int
	whole   *engine.Func
	// This rank holds rows first[s] to first[s]+held[s]-1 of sample set s.
	first, held []int

	scheduled bool
	step      int // at which the schedules stand

	samples     batches
	minibatches [2]batches // by precision
	curvature   *engine.Curvature
	smoothed    *engine.Smoothed
	rounded     *Problem

	lifted       *Lifted
	triedLifting bool

	// What was read from the inputs' data.
	roots []lift.Root
	guard *lift.Guarded
	proof proof
}

// FromGraph compiles a checked source whose first minVars variables make up x.
// It fills in what info says of the graph. In a distributed job every rank must
// call it.
func FromGraph(m *Monitor, info solver.Info, source engine.Source, minVars int) (*Problem, error) {
	compiled := false
	if m.Group == nil { // ranks can stop only together
		source.Poll = func() { Interrupt{Cancelled: (!compiled || !m.Unstoppable) && m.Context.Err() != nil}.raise() }
		defer func() { compiled = true }()
	}
	source, err := shard(source, m.Group)
	if err != nil {
		return nil, err
	}
	g := &graphViews{source: source, minVars: minVars, held: source.SampleRows()}
	if g.first, info.Samples, err = place(g.held, m.Group); err != nil {
		return nil, err
	}
	guarded := source
	g.guard = lift.Guard(source.Outs, source.Vars)
	guarded.Outs, guarded.Vars = g.guard.Outs, g.guard.Vars
	g.whole, err = engine.Compile(guarded)
	if err = collective.Agree(m.Group, err); err != nil {
		return nil, err
	}
	g.scheduled = source.Has(ir.Step)
	info.Random, info.TwoLosses = g.scheduled || source.Has(ir.Key), len(source.Outs) > 1
	info.Blocks = slices.Clone(info.Blocks)
	sets := source.SampleSets()
	for i := range info.Blocks {
		s := slices.Index(sets, source.Vars[i].Set)
		info.Blocks[i].PerSample, info.Blocks[i].SampleSet = s >= 0, max(s, 0)
	}
	p := &Problem{monitor: m, info: info, graph: g, objective: g.split(g.whole)}
	vars := p.variables()
	g.roots, p.info.Kinked = lift.Roots(source.Outs, vars...), source.Kinked(vars...)
	return p, nil
}

func (g *graphViews) split(fn *engine.Func) compiled { return split(fn, g.minVars, len(g.source.Vars)) }

// view points v, which it makes if need be, at another form of p's objective.
func (p *Problem) view(v *Problem, fn *engine.Func) *Problem {
	if v == nil {
		v = &Problem{monitor: p.monitor, info: p.info}
	}
	v.objective, v.at = p.graph.split(fn), v.at[:0]
	return v
}

var errNoGraph = errors.New("the objective is not a finite sum: only a graph can mark per-sample data, and this problem is an oracle or is itself sampled or smoothed")

// SampleCurvature implements solver.Problem.
func (p *Problem) SampleCurvature(z, u, v []float64) ([][]float64, error) {
	g := p.graph
	if g == nil {
		return nil, errNoGraph
	}
	if p.info.TwoLosses {
		return nil, errors.New("each player has its own loss, so a sample has no one Hessian")
	}
	p.check("z", z, solver.XY)
	p.check("u", u, solver.XY)
	p.check("v", v, solver.XY)
	if g.curvature == nil {
		c, err := engine.NewCurvature(g.source)
		if err != nil {
			return nil, err
		}
		g.curvature = c
	}
	g.curvature.SetStep(g.step)
	total := 0
	for _, rows := range p.info.Samples {
		total += rows
	}
	all, sets := make([]float64, total), make([][]float64, len(g.held))
	for s, rest := 0, all; s < len(sets); s++ {
		sets[s], rest = rest[:p.info.Samples[s]], rest[p.info.Samples[s]:]
	}
	p.monitor.call(HVP, z, all, func() float64 {
		for s, own := range g.curvature.Eval(z, u, v) {
			copy(sets[s][g.first[s]:], own)
		}
		return 0
	})
	return sets, nil
}

// Smoothed implements solver.Problem.
func (p *Problem) Smoothed(width float64) solver.Problem {
	g := p.graph
	if g == nil || !p.info.Kinked || p.info.TwoLosses {
		return nil
	}
	if g.smoothed == nil {
		s, err := engine.NewSmoothed(g.source)
		Interrupt{Err: err}.raise()
		g.smoothed = s
	}
	g.smoothed.SetWidth(width)
	g.smoothed.SetStep(g.step)
	g.rounded = p.view(g.rounded, g.smoothed.Func)
	g.rounded.info.Kinked = false
	return g.rounded
}

// Blame says which op first made a result at z non-finite, on any rank. z may be
// a point of the lifted game.
func (p *Problem) Blame(z []float64) string {
	const unknown = "the objective or its derivatives are not finite"
	if p.graph == nil {
		return unknown + " as the oracle gives them"
	}
	if len(z) != p.size(solver.XY) {
		return p.graph.lifted.Blame(z)
	}
	var own error
	Catch(func() {
		if why := p.graph.whole.Blame(z); why != "" {
			own = errors.New(why)
		}
	})
	if err := collective.Agree(p.monitor.Group, own); err != nil {
		return err.Error()
	}
	return unknown
}

// Step is the step at which the schedules stand.
func (p *Problem) Step() int {
	if p.graph == nil {
		return 0
	}
	return p.graph.step
}

// NoisyValue returns f(z) on all rows at one draw of training, with dropout on.
func (p *Problem) NoisyValue(z []float64) float64 {
	p.graph.whole.SetDraw(ir.NewDraw(0, 0))
	defer p.graph.whole.SetDraw(ir.Draw{})
	return p.monitor.call(Value, z, nil, func() float64 { return p.objective.value(z) })
}

// Player returns, of a game with two losses, the zero-sum game on one player's loss in which
// the other and its multipliers are held at z.
func (p *Problem) Player(source engine.Source, z []float64, part solver.Part) *Problem {
	source, blocks := source.AtStep(p.Step()), slices.Clone(p.info.Blocks)
	source.Outs, source.Split = source.Outs[part-solver.X:][:1], 0
	for i, b := range blocks {
		if inX := b.Lo < p.info.NX; (inX != b.Dual) != (part == solver.X) {
			blocks[i].Set = set.Bounds{Lo: z[b.Lo:b.Hi], Hi: z[b.Lo:b.Hi]}
		}
	}
	return p.Restated(source, blocks)
}

// Differences tells which derivatives are not exact.
func (p *Problem) Differences() deriv.Differences {
	if p.graph == nil {
		return deriv.Differences{}
	}
	return deriv.FindDifferences(p.graph.source.Outs, p.graph.source.Vars)
}

// Restated returns the problem with other sets and, unless it has an oracle, another
// objective in the same variables.
func (p *Problem) Restated(source engine.Source, blocks []solver.Block) *Problem {
	info := p.info
	info.Blocks, info.Kept = blocks, nil
	if p.graph == nil {
		return &Problem{monitor: p.monitor, info: info, objective: p.objective}
	}
	q, err := FromGraph(p.monitor, info, source, p.graph.minVars)
	Interrupt{Err: err}.raise()
	return q
}
