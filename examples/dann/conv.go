package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/collective"
	"github.com/saddle-go/saddle/examples/internal/cli"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/minibatch"
	"github.com/saddle-go/saddle/minimax/solver"
	"github.com/saddle-go/saddle/models"
)

const (
	colours = 3
	// smallestSize leaves one pixel after both convolutions and poolings.
	smallestSize = 16
	// The defaults of -samples and -test.
	convSamples, convTest = 20000, 10000
	// batch is the number of images from each domain in a step.
	batch = 64
)

// recipe is how the convolutional network is trained.
type recipe struct {
	steps    int     // the default of -steps
	adamStep float64 // the step size of Adam, the default method
	// The weights that the domain loss and the entropy term reach for the features, at α = 1.
	// The domain loss is the sum of a mean over each domain, so 0.5 is the weight of a mean over both.
	domain, entropy float64
}

// entropyFrom is the share of training after which the entropy term acts. Any earlier, it
// would lock in the network's first mistakes.
const entropyFrom = 0.7

// recipe returns a short and gentle one if blending does most of the work.
func (o *options) recipe() recipe {
	if o.augment || o.gentle {
		return recipe{steps: 1500, adamStep: 2e-3, domain: 0.2}
	}
	return recipe{steps: 10000, adamStep: 1e-3, domain: 0.5, entropy: 0.3}
}

// prepareConv checks the flags for the convolutional network, and fills in its defaults.
func (o *options) prepareConv(app *cli.App) error {
	if !o.given("steps") {
		o.steps = o.recipe().steps
	}
	switch {
	case o.given("features", "hidden", "lambda"):
		return errors.New("-features, -hidden and -lambda belong to -net dense")
	case o.steps < 1:
		return errors.New("-steps must be at least 1")
	case o.size < smallestSize:
		return fmt.Errorf("-size %d: -net conv needs at least %d pixels", o.size, smallestSize)
	case !(o.alpha >= 0) || math.IsInf(o.alpha, 1):
		return fmt.Errorf("-alpha %v: it must be finite and not negative", o.alpha)
	}
	if !o.given("samples") {
		o.samples = convSamples
	}
	if !o.given("test") {
		o.test = convTest
	}
	if !o.given("method") {
		app.Methods = []solver.Method{minibatch.Adam{}}
	}
	plan := minibatch.Plan{Form: minibatch.Simultaneous, Batch: batch, Steps: o.steps, Float32: true}
	for i, m := range app.Methods {
		switch m.(type) {
		case minibatch.Adam:
			adam := minibatch.Adam{Plan: plan, Beta1: 0.9}
			adam.StepX = o.recipe().adamStep
			app.Methods[i] = adam
		case minibatch.Momentum:
			app.Methods[i] = minibatch.Momentum{Plan: plan}
		default:
			return fmt.Errorf("-method %s: -net conv trains on minibatches; choose adam or momentum", m.Name())
		}
	}
	return nil
}

// resumeGently resumes a checkpoint of the release 1fcce0d, which trained by the gentle recipe
// even without blending. It returns refusal if the checkpoint is not such a one either.
func (o *options) resumeGently(ctx context.Context, app *cli.App, refusal error) (trained, error) {
	o.gentle = true
	if err := o.prepareConv(app); err != nil {
		return trained{}, err
	}
	run, err := o.fit(ctx, app, app.Methods[0], o.alpha, app.Settings.Checkpoint)
	if run.result == nil {
		return run, refusal
	}
	app.Printf("The checkpoint is of the shorter recipe, which the run has kept to.\n")
	return run, err
}

// convModel builds the network of Ganin et al., "Domain-Adversarial Training of Neural
// Networks", with each channel of an image standardised, and dropout on the features.
func (o *options) convModel(app *cli.App, alpha float64, s *minimax.Settings) (model, error) {
	names, classes, err := o.source.numberClasses(app.Group)
	if err != nil {
		return model{}, err
	}
	g, w := graph.New(), graph.Window{}
	features := models.NewNetwork(g, []int{o.size, o.size, colours}, s.Seed,
		models.Standardize(1, 2),
		models.Conv("conv1", 5, 32, w), models.MaxPool(2, w), models.ReLU(),
		models.Conv("conv2", 5, 48, w), models.MaxPool(2, w), models.ReLU(),
		models.Dropout(0.5))
	labeller := models.NewNetwork(g, features.Output(), s.Seed,
		models.Affine("label1", 100), models.ReLU(),
		models.Affine("label2", 100), models.ReLU(),
		models.Affine("label3", len(names)))

	source := g.Samples("source")
	images := source.Matrix(o.source.train.pixels)
	if o.augment {
		images = blend(images, source, o.size)
	}
	fromSource := features.Apply(images)
	p := minimax.Problem{
		F:     models.CrossEntropy(labeller.Apply(fromSource), source.Const(classes, len(classes))).Mean(),
		Min:   slices.Concat(features.Vars(), labeller.Vars()),
		Group: app.Group,
	}
	if alpha > 0 {
		critic := models.NewNetwork(g, features.Output(), s.Seed,
			models.Affine("domain1", 100), models.ReLU(), models.Affine("domain2", 1))
		fromTarget := features.Apply(g.Samples("target").Matrix(o.target.train.pixels))
		domainLoss := models.BinaryCrossEntropy(critic.Apply(fromSource), g.Scalar(1)).Mean().
			Add(models.BinaryCrossEntropy(critic.Apply(fromTarget), g.Scalar(0)).Mean())
		// The features feel the critic only as it learns, but it always plays in full.
		ramp := func(weight, from float64) *graph.Node {
			return g.Schedule(func(step int) float64 {
				if done := float64(step) / float64(o.steps); done >= from {
					return alpha * weight * math.Tanh(5*done)
				}
				return 0
			})
		}
		r := o.recipe()
		p.F, p.Payoff, p.Max = p.F.Sub(domainLoss.Mul(ramp(r.domain, 0))), domainLoss.Neg(), critic.Vars()
		if r.entropy > 0 {
			shares := g.Var("shares", len(names))
			ofRows, ofMean := entropies(labeller.Apply(fromTarget), shares)
			p.F = p.F.Add(ofRows.Sub(ofMean).Mul(ramp(r.entropy, entropyFrom)))
			p.Payoff, p.Max = p.Payoff.Sub(ofMean), append(p.Max, minimax.Var{Node: shares})
		}
	}
	return model{p, func(res *minimax.Result) (classifier, error) {
		predictor, err := models.Trained(res, features, labeller)
		if err == nil {
			predictor.Classes = names
		}
		return convClassifier{predictor}, err
	}}, collective.Agree(app.Group, g.Err())
}

// entropies returns the mean entropy of the rows' predictions, and a bound on the entropy of
// their mean. The first is least if each prediction is sure, and the second greatest if all
// classes are predicted equally often.
//
// The bound is the cross-entropy against a guess at that mean, whose logits are shares, and is
// exact at the best guess. Unlike the entropy it is a sum over the rows, so that it can be
// taken in blocks and on several ranks.
func entropies(logits, shares *graph.Node) (ofRows, ofMean *graph.Node) {
	const pace = 20 // of the guess, relative to the weights that it must follow
	logs := logits.LogSoftmax(1)
	p := logs.Exp()
	return p.Mul(logs).Sum(1).Mean().Neg(), p.MatMul(shares.Scale(pace).LogSoftmax(0)).Mean().Neg()
}

// numberClasses returns// numberClasses returns the names of the classes on all ranks, and the class of each of
// this rank's training images.
func (d *domain) numberClasses(group collective.Group) (names []string, classes []float64, err error) {
	var labels []int
	for label := range d.classes {
		labels = append(labels, label)
	}
	own, err := json.Marshal(slices.Compact(slices.Sorted(slices.Values(d.train.labels))))
	if err != nil {
		return nil, nil, err
	}
	messages, err := collective.Gather(group, own)
	if err != nil {
		return nil, nil, err
	}
	for _, message := range messages {
		var some []int
		if err := json.Unmarshal(message, &some); err != nil {
			return nil, nil, err
		}
		labels = append(labels, some...)
	}
	slices.Sort(labels)
	if labels = slices.Compact(labels); len(labels) < 2 {
		return nil, nil, fmt.Errorf("the images of %s have one class; there must be two or more", d.path)
	}
	for _, label := range labels {
		names = append(names, spell(label, d.classes))
	}
	for _, label := range d.train.labels {
		class, _ := slices.BinarySearch(labels, label)
		classes = append(classes, float64(class))
	}
	return names, classes, nil
}

// convClassifier reads a network's outputs as the logits of its Classes, which are all
// numbers or else words.
type convClassifier struct{ *models.Predictor }

func (c convClassifier) Probabilities(x mat.Matrix) (*mat.Dense, error) {
	p, err := c.Predict(x)
	if err != nil {
		return nil, err
	}
	for i := range p.RawMatrix().Rows {
		row := p.RawRowView(i)
		total := floats.LogSumExp(row)
		for k, logit := range row {
			row[k] = math.Exp(logit - total)
		}
	}
	return p, nil
}

func (c convClassifier) ClassNames() []string {
	for _, name := range c.Classes {
		if _, err := strconv.Atoi(name); err != nil {
			return c.Classes
		}
	}
	return nil
}

func (c convClassifier) Labels() []int {
	labels, numbers := make([]int, len(c.Classes)), c.ClassNames() == nil
	for i, name := range c.Classes {
		if labels[i] = i; numbers {
			labels[i], _ = strconv.Atoi(name) // ClassNames has seen that it is one
		}
	}
	return labels
}

func (c convClassifier) ImageSize() (width, height int) { return c.Input()[1], c.Input()[0] }
