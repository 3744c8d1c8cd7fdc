package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/bench/internal/peer"
	"github.com/saddle-go/saddle/datasets"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/models"
	"github.com/saddle-go/saddle/sparse"
)

var errNoData = errors.New("SADDLE_DATA is not set")

// a9a returns a builder of its AUC problem, and the same data for the peers.
func a9a() (func() minimax.Problem, arrays, error) {
	if os.Getenv("SADDLE_DATA") == "" {
		return nil, nil, errNoData
	}
	table, err := datasets.Load(filepath.Join(os.Getenv("SADDLE_DATA"), "libsvm", "a9a"), nil)
	if err != nil {
		return nil, nil, err
	}
	ptr, idx, val := table.X.(*sparse.CSR).Raw()
	_, cols := table.X.Dims()
	build := func() minimax.Problem { return must(models.NewAUC(models.AUCConfig{X: table.X, Y: table.Y})).Problem() }
	return build, arrays{"ptr": peer.Vector(ptr), "idx": peer.Vector(idx), "val": peer.Vector(val), "cols": peer.Scalar(float64(cols)), "labels": peer.Vector(table.Y)}, nil
}

// aucHessian times the first Hessian, with all the building and compiling. Later
// ones would only show that most of it is constant.
func (b *bench) aucHessian() error {
	build, shared, err := a9a()
	if err != nil {
		return err
	}
	shared["z"] = peer.Normal(1, compile(build()).Dim())
	byHand, err := b.enter("NumPy by hand", "hessian_by_hand", shared)
	if err != nil {
		return err
	}
	torch, err := b.enter("PyTorch on dense data", "auc_hessian", shared)
	if err != nil {
		return err
	}
	var h mat.SymDense
	own := native("", func() { compile(build()).Hessian(&h, shared["z"].Data) }, func() []float64 { return mat.DenseCopyOf(&h).RawMatrix().Data })
	return b.race(work{"AUC Hessian on a9a, compiling included", 1e-12, 0}, own, byHand, torch)
}

// peerSolver is a function of peers.py that solves a problem with hand-written
// derivatives.
type peerSolver struct {
	name, function string
}

var (
	scipyRoot   = peerSolver{"SciPy root", "scipy_root"}
	plainNewton = peerSolver{"NumPy Newton", "plain_newton"}
	chordNewton = peerSolver{"NumPy Newton", "newton"}
	blockNewton = peerSolver{"NumPy Newton", "block_newton"}
)

// solve times everything from building the graph to classifying the answer. Two
// points with residuals of 1e-8 agree only as far as the conditioning lets them.
func (b *bench) solve(name, task string, shared arrays, tolerance float64, build func() minimax.Problem, peers ...peerSolver) error {
	var rivals []entrant
	for _, p := range peers {
		e, err := b.enter(p.name, task+"/"+p.function, shared)
		if err != nil {
			return err
		}
		rivals = append(rivals, e)
	}
	var res *minimax.Result
	own := native("", func() { res = must(minimax.Solve(context.Background(), build(), nil)) }, func() []float64 { return slices.Concat(res.X, res.Y) })
	if res.Status != minimax.Converged {
		return fmt.Errorf("%s: %s", name, res.Message)
	}
	return b.race(work{"Solve: " + name, tolerance, 0}, own, rivals...)
}

func (b *bench) solves() error {
	const n, rho = 200, 1.0 / (20 * 200)
	a, rhs, random := peer.Normal(0, n, n), peer.Normal(0, n), rand.New(rand.NewPCG(1, 1))
	clear(a.Data)
	for i := range n {
		if a.Data[i*n+i], rhs.Data[i] = 1, 2*random.Float64()-1; i+1 < n {
			a.Data[i*n+i+1] = -1
		}
	}
	if err := b.solve("cubic-bilinear, n = 200", "solve_cubic", arrays{"a": a, "b": rhs, "rho": peer.Scalar(rho)}, 1e-7, func() minimax.Problem {
		return must(models.NewCubicBilinear(models.CubicBilinearConfig{A: matrix(a), B: rhs.Data, Rho: rho})).Problem()
	}, blockNewton, chordNewton, plainNewton, scipyRoot); err != nil {
		return err
	}
	minRows, maxRows, coupling := peer.Normal(1, 1000, 100), peer.Normal(2, 1000, 200), peer.Normal(3, 100, 200)
	if err := b.solve("logistic saddle problem", "solve_logistic", arrays{"a": minRows, "b": maxRows, "c": coupling}, 1e-6, func() minimax.Problem {
		return must(models.NewLogisticSaddle(models.LogisticSaddleConfig{MinRows: matrix(minRows), MaxRows: matrix(maxRows), Coupling: matrix(coupling)})).Problem()
	}, blockNewton, chordNewton, plainNewton, scipyRoot); err != nil {
		return err
	}
	build, shared, err := a9a()
	if err != nil {
		return err
	}
	return b.solve("AUC on a9a", "solve_auc", shared, 1e-3, build, chordNewton, plainNewton, scipyRoot)
}

// libsvm reads 100 MB of rows with 40 six-digit values each.
func (b *bench) libsvm() error {
	var text []byte
	for random := rand.New(rand.NewPCG(1, 1)); len(text) < 100e6; text = append(text, '\n') {
		text = strconv.AppendInt(text, 2*random.Int64N(2)-1, 10)
		for k, index := 0, int64(0); k < 40; k++ {
			index += 1 + random.Int64N(100)
			text = strconv.AppendInt(append(text, ' '), index, 10)
			text = strconv.AppendFloat(append(text, ':'), random.NormFloat64(), 'g', 6, 64)
		}
	}
	path := filepath.Join(b.Dir, "data.libsvm")
	if err := os.WriteFile(path, text, 0o600); err != nil {
		return err
	}
	other, err := b.enter("scikit-learn", "libsvm", arrays{"unused": peer.Scalar(0)})
	if err != nil {
		return err
	}
	var table *datasets.Table
	own := native("", func() { table = must(datasets.Load(path, nil)) }, func() []float64 {
		_, _, val := table.X.(*sparse.CSR).Raw()
		return slices.Concat(table.Y, val)
	})
	return b.race(work{"reading a 100 MB LIBSVM file", 0, 0}, own, other)
}
