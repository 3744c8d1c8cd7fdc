package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"github.com/saddle-go/saddle/bench/internal/peer"
	"github.com/saddle-go/saddle/datasets"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/minibatch"
	"github.com/saddle-go/saddle/models"
)

const (
	convBatch = 64
	// convWeight is λ, the weight of the domain loss for the features.
	convWeight = 0.5
	// referenceSteps is the length of the example's run without blending.
	referenceSteps = 10000
	// One in referenceShare of them is timed before the example's run, and as many after.
	referenceShare = 40
)

// convGame returns the network of examples/dann -net conv on one batch of random images,
// and the same for the peer.
func convGame() (minimax.Problem, arrays) {
	source, target := peer.Normal(1, convBatch, 28, 28, 3), peer.Normal(2, convBatch, 28, 28, 3)
	labels := make([]float64, convBatch)
	for i := range labels {
		labels[i] = float64(i % 10)
	}
	g, w := graph.New(), graph.Window{}
	features := models.NewNetwork(g, []int{28, 28, 3}, 1, models.Standardize(1, 2),
		models.Conv("conv1", 5, 32, w), models.MaxPool(2, w), models.ReLU(),
		models.Conv("conv2", 5, 48, w), models.MaxPool(2, w), models.ReLU(), models.Dropout(0.5))
	labeller := models.NewNetwork(g, features.Output(), 1,
		models.Affine("label1", 100), models.ReLU(), models.Affine("label2", 100), models.ReLU(), models.Affine("label3", 10))
	critic := models.NewNetwork(g, features.Output(), 1, models.Affine("domain1", 100), models.ReLU(), models.Affine("domain2", 1))
	rows := g.Samples("source")
	s, t := features.Apply(rows.Const(source.Data, source.Shape...)), features.Apply(g.Samples("target").Const(target.Data, target.Shape...))
	domain := models.BinaryCrossEntropy(critic.Apply(s), g.Scalar(1)).Mean().Add(models.BinaryCrossEntropy(critic.Apply(t), g.Scalar(0)).Mean())
	p := minimax.Problem{
		F:      models.CrossEntropy(labeller.Apply(s), rows.Const(labels)).Mean().Sub(domain.Scale(convWeight)),
		Payoff: domain.Neg(), Min: slices.Concat(features.Vars(), labeller.Vars()), Max: critic.Vars(),
	}
	shared := arrays{"source": source, "target": target, "labels": peer.Vector(labels), "weight": peer.Scalar(convWeight)}
	for i, v := range slices.Concat(p.Min, p.Max) {
		shared[fmt.Sprint("p", i)] = datasets.Array{Shape: v.Node.Shape(), Data: v.Start}
	}
	return p, shared
}

// convStep times steps of training. The answers compared are the gradients of F at the
// start, with dropout off.
func (b *bench) convStep() error {
	p, shared := convGame()
	var z []float64
	for _, v := range slices.Concat(p.Min, p.Max) {
		z = append(z, v.Start...)
	}
	own, rounded := gradient(compile(p), z), false
	own.time = func(calls int) (seconds float64, err error) {
		plan := minibatch.Plan{Form: minibatch.Simultaneous, Batch: convBatch, StepX: 1e-4, Steps: 3 * calls, Stride: calls, Float32: rounded}
		_, err = minimax.Solve(context.Background(), p, &minimax.Settings{Method: minibatch.Momentum{Plan: plan}, Callback: func(at *minimax.Progress) error {
			if seconds = at.Elapsed.Seconds() - seconds; at.Iteration == 2 { // the first also compiles
				return minimax.ErrStop
			}
			seconds = at.Elapsed.Seconds()
			return nil
		}})
		return seconds / float64(calls), err
	}
	double, err := b.enter("PyTorch float64", "dann_conv64", shared)
	if err != nil {
		return err
	}
	if err := b.race(work{"convolutional DANN, a step", 1e-10, 0}, own, double); err != nil {
		return err
	}
	single, err := b.enter("PyTorch float32", "dann_conv32", shared)
	if err != nil {
		return err
	}
	rounded = true
	return b.race(work{"convolutional DANN, a step, `Float32`", 1e-2, 0}, own, single) // rounding may turn a ReLU or a maximum
}

// convRun times the whole example, with its loading and testing, against as many steps
// alone of the peer. Those are the cheaper, as they have momentum for Adam and no entropy term.
func (b *bench) convRun() error {
	if os.Getenv("SADDLE_DATA") == "" {
		return errNoData
	}
	example, data := filepath.Join(b.Dir, "dann"), filepath.Join(os.Getenv("SADDLE_DATA"), "mnist_m")
	if out, err := exec.Command("go", "build", "-C", "..", "-o", example, "./examples/dann").CombinedOutput(); err != nil {
		return fmt.Errorf("building the example: %w: %s", err, out)
	}
	_, shared := convGame()
	torch, err := b.enter("PyTorch float32", "dann_conv32", shared)
	if err != nil {
		return err
	}
	before, err := torch.time(referenceSteps / referenceShare)
	if err != nil {
		return err
	}
	run := exec.Command(example, "-net", "conv", "-augment=false", "-baseline=false", "-json", "-quiet",
		"-target", filepath.Join(data, "mnist_m_train.tar.gz"), "-target-test", filepath.Join(data, "mnist_m_test.tar.gz"))
	run.Stderr = os.Stderr
	began := time.Now()
	out, err := run.Output()
	own := time.Since(began).Seconds()
	if err != nil {
		return fmt.Errorf("running the example: %w", err)
	}
	var result struct {
		Accuracy float64 `json:"target_accuracy"`
	}
	if err := json.Unmarshal(out, &result); err != nil {
		return err
	}
	after, err := torch.time(referenceSteps / referenceShare)
	if err != nil {
		return err
	}
	theirs := referenceSteps * (before + after) / 2
	torch.name += fmt.Sprintf(", %d steps, from a sample of %d", referenceSteps, 2*referenceSteps/referenceShare)
	row(fmt.Sprintf("convolutional DANN, a run to %.1f%% on MNIST-M", 100*result.Accuracy), peer.Duration(own), "", torch, peer.Duration(theirs), theirs/own)
	return nil
}
