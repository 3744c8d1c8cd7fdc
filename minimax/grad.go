package minimax

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/minimax/internal/implicit"
	"github.com/saddle-go/saddle/minimax/internal/judge"
	"github.com/saddle-go/saddle/minimax/internal/lagrange"
)

// Grad returns the total derivative of the scalar node of in an Input, row-major in the
// input's shape: the solution moves with the input, and of with both. The input may be in F,
// in SubjectTo or in of, and has the data that it had in this solve.
//
// It applies the implicit function theorem on the active face of the sets, the constraints
// and the lifted kinks, so it does not depend on the method or its steps. Each call compiles
// the derivatives and factorises the sparse Hessian, and refines a rough answer first.
//
// The error says why if the run was not [Result.Solved]; if the problem has an Oracle, a
// Payoff, a Group, or a set that the interior-point method does not take; if several worst cases
// tie, or a constraint is not affine in ForAll; or if there is no derivative, because of is not
// the same at all solutions, or has a kink at this input.
func (r *Result) Grad(of, input *graph.Node) (grad []float64, err error) {
	if err = r.checkGrad(of, input); err == nil {
		node := unwrap(of)
		if node == r.solved.objective {
			node = nil
		}
		answer := implicit.Answer{
			Game: r.solved.game, Constraints: r.solved.constraints,
			Z: r.point.z, Lifted: r.solved.lifted, Inputs: r.point.inputs, Step: r.point.step,
		}
		err = attempt(func() (err error) {
			grad, err = implicit.Grad(answer, node, unwrap(input))
			return err
		})
	}
	if err != nil {
		return nil, fmt.Errorf("minimax: Grad: %w", err)
	}
	return grad, nil
}

// solved is what Grad needs of a run besides its point: graphs, and nothing compiled.
type solved struct {
	game        lagrange.Game
	constraints []lagrange.Constraint
	objective   *ir.Node
	lifted      []float64
	obstacle    error // why the problem has no derivatives
}

func (r *run) solved(a *judge.Point) solved {
	switch {
	case r.oracle != nil:
		return solved{obstacle: errors.New("an Oracle does not tell how it depends on an input; write the objective as a graph")}
	case r.problem.Info().TwoLosses:
		return solved{obstacle: errors.New("a game with a Payoff is not zero-sum, and its solution is not differentiated; state it with F alone")}
	case r.monitor.Group != nil:
		return solved{obstacle: errors.New("a rank of a Group holds only some of the rows; solve on all of them without a Group, with this answer as the Start")}
	}
	s := solved{game: r.Game, constraints: r.constraints, objective: r.Source.Outs[0], lifted: slices.Clone(a.Lifted)}
	if len(r.constraints) > 0 {
		s.objective = cmp.Or(r.objective, r.given.Source.Outs[0])
	}
	return s
}

func (r *Result) checkGrad(of, input *graph.Node) error {
	switch {
	case r == nil:
		return errors.New("the result is nil; check Solve's error")
	case !r.Solved():
		return fmt.Errorf("the run found no solution to differentiate: it ended %v (%s)", r.Status, r.Message)
	case r.solved.obstacle != nil:
		return r.solved.obstacle
	case r.solved.objective == nil:
		return errors.New("the result holds no problem; use one that Solve returned")
	case of == nil || input == nil:
		return errors.New("a node is nil; pass a scalar and an Input of the problem's graph")
	}
	source := Problem{Min: r.point.vars}.source()
	source.Outs = []*ir.Node{unwrap(of), unwrap(input)}
	if err := source.CheckOwn(); err != nil {
		return explainUnlisted(err)
	}
	if n := unwrap(of); n.Size() != 1 {
		return fmt.Errorf("the node made by %v has shape %v but must be a scalar; reduce it with Sum, or pick one element", n.Origin, n.Shape)
	}
	if n := unwrap(input); n.Op != ir.Input {
		return fmt.Errorf("the node made by %v is not an input; make it with Graph.Input", n.Origin)
	}
	return nil
}
