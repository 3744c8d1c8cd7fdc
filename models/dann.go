package models

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/collective"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/support/memory"
	"github.com/saddle-go/saddle/internal/support/remedy"
	"github.com/saddle-go/saddle/minimax"
)

// DANNConfig describes a [DANN]. Source, Labels and Target are enough, and the
// rest defaults to the sizes of Luo, Li and Chen.
type DANNConfig struct {
	// Source and Target hold one sample a row, with the same columns. They are
	// used in place, so do not change them. Target is not read if α is 0.
	Source, Target mat.Matrix
	// Labels holds a label of 0 or more for each row of Source. Each distinct one
	// is a class.
	Labels []int

	// Features is the width of Φ, by default 200.
	Features int
	// Hidden is the width of the classifier's hidden layer, by default 20.
	Hidden int
	// Alpha is α, the weight of the domain loss. Nil means 1, and new(0.0) trains
	// on the source alone.
	Alpha *float64
	// Lambda is λ, the penalty on the domain classifier, by default 0.1.
	Lambda float64
	// Seed fixes the starting weights, which do not depend on α.
	Seed uint64

	// Width and Height, if the rows are images, are their size. ClassNames, if the
	// labels stand for words, holds the word for each label. The classifier keeps
	// them, so that its users can read their images and its answers.
	Width, Height int
	ClassNames    []string

	// Group, if not nil, says that the rows are this rank's share of the data.
	Group collective.Group
}

// DANN is a domain-adversarial neural network, as trained by Luo, Li and
// Chen, "Finding Second-Order Stationary Points in Nonconvex-Strongly-Concave
// Minimax Optimization". It learns features Φ from which the source's labels can
// be told, but not the domain that a sample came from:
//
//	min over the network, max over y of  L₁ − α·L₂
//	L₁ = mean over the source of the cross-entropy of classify(Φ)
//	L₂ = 1 + mean softplus(−yᵀΦ_source) + mean softplus(yᵀΦ_target) + λ‖y‖²
//
// Φ is one sigmoid layer, and classify a sigmoid layer and then a linear one. The
// objective is strongly concave in y, which suits package minimax/primal, and its
// maximum over y is at least −α(1 + 2 ln 2). With α = 0 there is no y.
type DANN struct {
	problem minimax.Problem
	layers  dannLayers
	about   dannAbout
}

// dannLayers is Φ and the classifier's two layers.
type dannLayers [3]*Dense

var dannLayerNames = [3]string{"features", "hidden", "output"}

// dannAbout is what a classifier knows besides its weights.
type dannAbout struct {
	labels        []int // of the classes, in increasing order
	names         []string
	width, height int
}

func (l dannLayers) features(x *graph.Node) *graph.Node { return l[0].Apply(x).Sigmoid() }

func (l dannLayers) logits(features *graph.Node) *graph.Node {
	return l[2].Apply(l[1].Apply(features).Sigmoid())
}

// NewDANN builds the network and its objective. With a Group, every rank must
// call it, and it fails on all or on none.
func NewDANN(c DANNConfig) (*DANN, error) {
	d, err := newDANN(c)
	if err != nil {
		return nil, fmt.Errorf("models: DANN: %w", err)
	}
	return d, nil
}

func newDANN(c DANNConfig) (*DANN, error) {
	alpha := *cmp.Or(c.Alpha, new(1.0))
	c.Features, c.Hidden, c.Lambda = cmp.Or(c.Features, 200), cmp.Or(c.Hidden, 20), cmp.Or(c.Lambda, 0.1)
	if err := collective.Agree(c.Group, c.check(alpha)); err != nil {
		return nil, err
	}
	labels, err := c.classes(alpha)
	if err != nil {
		return nil, err
	}
	d := &DANN{about: dannAbout{labels, slices.Clone(c.ClassNames), c.Width, c.Height}}
	return d, collective.Agree(c.Group, d.build(c, alpha))
}

func (d *DANN) build(c DANNConfig, alpha float64) error {
	rows, columns := c.Source.Dims()
	classes := len(d.about.labels)
	if err := memory.Check(8 * float64(rows) * float64(classes)); err != nil {
		return fmt.Errorf("%d rows of %d classes are %w", rows, classes, err)
	}
	oneHot := make([]float64, rows*classes)
	for i, label := range c.Labels {
		class, _ := slices.BinarySearch(d.about.labels, label)
		oneHot[i*classes+class] = 1
	}

	g, p := graph.New(), &d.problem
	widths := []int{columns, c.Features, c.Hidden, classes}
	for i, name := range dannLayerNames {
		d.layers[i] = NewDense(g, name, widths[i], widths[i+1], c.Seed)
		p.Min = append(p.Min, d.layers[i].Vars()...)
	}
	source := g.Samples("source")
	features := d.layers.features(source.Matrix(c.Source))
	p.F = d.layers.logits(features).SoftmaxCrossEntropy(source.Const(oneHot, rows, classes)).Mean()
	if alpha > 0 {
		y := g.Var("domain", c.Features)
		target := d.layers.features(g.Samples("target").Matrix(c.Target))
		domainLoss := features.MatMul(y).Neg().Softplus().Mean().
			Add(target.MatMul(y).Softplus().Mean()).
			Add(y.Dot(y).Scale(c.Lambda)).Shift(1)
		p.F, p.Max = p.F.Sub(domainLoss.Scale(alpha)), []minimax.Var{{Node: y}}
	}
	p.Group = c.Group
	return g.Err()
}

// Problem returns the training problem. Min holds the weights and the bias of
// each layer in turn, and Max the domain classifier y.
func (d *DANN) Problem() minimax.Problem {
	p := d.problem
	p.Min, p.Max = slices.Clone(p.Min), slices.Clone(p.Max)
	return p
}

// Classifier returns the network at the point that Solve found for d's problem.
func (d *DANN) Classifier(res *minimax.Result) (*DANNClassifier, error) {
	if res == nil {
		return nil, errors.New("models: DANN: the result is nil")
	}
	c := &DANNClassifier{about: d.about}
	for i, layer := range d.layers {
		w := dannWeights{res.Value(layer.Weights), res.Value(layer.Bias)}
		if w.weights == nil || w.bias == nil {
			return nil, errors.New("models: DANN: the result is of another problem")
		}
		c.layers[i] = w
	}
	return c, nil
}

// check finds the mistakes that one rank can see alone.
func (c DANNConfig) check(alpha float64) error {
	switch {
	case !(alpha >= 0) || math.IsInf(alpha, 1):
		return fmt.Errorf("the weight Alpha is %v; it must be finite and not negative", alpha)
	case !(c.Lambda > 0) || math.IsInf(c.Lambda, 1):
		return remedy.Errorf("the penalty {Lambda} is %v; it must be finite and positive", c.Lambda)
	case c.Features < 0 || c.Hidden < 0:
		return fmt.Errorf("the layers have widths %d and %d; both must be positive", c.Features, c.Hidden)
	}
	rows, columns, err := dannData("Source", c.Source)
	switch {
	case err != nil:
		return err
	case len(c.Labels) != rows:
		return fmt.Errorf("the Source has %d rows but there are %d labels", rows, len(c.Labels))
	case !dannImageFits(c.Width, c.Height, columns):
		return fmt.Errorf("images of %d×%d do not make Source's %d columns", c.Width, c.Height, columns)
	}
	for i, label := range c.Labels {
		if label < 0 || label > math.MaxInt32 {
			return fmt.Errorf("row %d has the label %d; labels must lie in [0, 2³¹)", i, label)
		}
		if c.ClassNames != nil && label >= len(c.ClassNames) {
			return fmt.Errorf("row %d has the label %d, but there are only %d ClassNames", i, label, len(c.ClassNames))
		}
	}
	if alpha == 0 {
		return nil
	}
	_, targetColumns, err := dannData("Target", c.Target)
	if err == nil && targetColumns != columns {
		err = fmt.Errorf("the Source has %d columns but the Target has %d", columns, targetColumns)
	}
	return err
}

func dannImageFits(width, height, columns int) bool {
	return width == 0 && height == 0 || width > 0 && columns%width == 0 && columns/width == height
}

// classes returns the distinct labels of all ranks, and checks what concerns the
// whole data.
func (c DANNConfig) classes(alpha float64) ([]int, error) {
	type share struct {
		Columns, TargetRows int
		Labels              []int
	}
	own := share{Labels: slices.Compact(slices.Sorted(slices.Values(c.Labels)))}
	if _, own.Columns = c.Source.Dims(); alpha > 0 {
		own.TargetRows, _ = c.Target.Dims()
	}
	message, err := json.Marshal(own)
	if err != nil {
		return nil, err
	}
	messages, err := collective.Gather(c.Group, message)
	if err != nil {
		return nil, err
	}
	var all share
	for _, message := range messages {
		var s share
		if err := json.Unmarshal(message, &s); err != nil {
			return nil, err
		}
		if s.Columns != own.Columns {
			return nil, fmt.Errorf("the Source has %d columns on one rank and %d on another", own.Columns, s.Columns)
		}
		all.TargetRows, all.Labels = all.TargetRows+s.TargetRows, append(all.Labels, s.Labels...)
	}
	slices.Sort(all.Labels)
	switch labels := slices.Compact(all.Labels); {
	case len(labels) == 0:
		return nil, errors.New("the Source has no rows")
	case len(labels) == 1:
		return nil, fmt.Errorf("every row has the label %d; there must be two classes or more", labels[0])
	case alpha > 0 && all.TargetRows == 0:
		return nil, errors.New("the Target has no rows")
	default:
		return labels, nil
	}
}

// dannData returns the size of m, if it is a matrix of finite numbers.
func dannData(name string, m mat.Matrix) (rows, columns int, err error) {
	if err := checkMatrix(name, m); err != nil {
		return 0, 0, err
	}
	if rows, columns = m.Dims(); columns == 0 {
		return 0, 0, fmt.Errorf("%s has no columns", name)
	}
	return rows, columns, nil
}
