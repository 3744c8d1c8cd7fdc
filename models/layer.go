package models

import (
	"errors"
	"fmt"
	"slices"

	"github.com/saddle-go/saddle/graph"
)

// Layer describes one step of a [Network]. It holds no weights, and its input's size
// follows from the layer before it. Axis 0 runs over the samples, and images have shape
// (n, height, width, channels).
//
// A layer with weights has a name, by which it is frozen and loaded. Its variables are
// name_weights and name_bias.
type Layer struct {
	specs []layerSpec // one, but for a residual block
}

func layer(spec layerSpec) Layer { return Layer{[]layerSpec{spec}} }

// flattened lists the steps of some layers. The zero Layer is one, of no kind.
func flattened(layers []Layer) (specs []layerSpec) {
	for _, l := range layers {
		specs = append(specs, l.specs...)
		if l.specs == nil {
			specs = append(specs, layerSpec{})
		}
	}
	return specs
}

// layerSpec is a layer as a saved network lists it. Its keys and kinds are a file format.
type layerSpec struct {
	Kind     string    `json:"kind"`
	Name     string    `json:"name,omitzero"`
	Size     int       `json:"size,omitzero"`
	Out      int       `json:"out,omitzero"`
	Stride   [2]int    `json:"stride,omitzero"`
	Dilation [2]int    `json:"dilation,omitzero"`
	Pad      [2][2]int `json:"pad,omitzero"`
	Axes     []int     `json:"axes,omitempty"`
	Shape    []int     `json:"shape,omitempty"`
	Rate     float64   `json:"rate,omitzero"`
	Slope    float64   `json:"slope,omitzero"`
}

// Affine is a fully connected layer with so many outputs. It flattens each sample, and
// then acts and starts as a [Dense] does.
func Affine(name string, out int) Layer {
	return layer(layerSpec{Kind: "affine", Name: name, Out: out})
}

// Conv is a convolution with out filters of size×size, and a bias for each.
func Conv(name string, size, out int, w graph.Window) Layer {
	return windowed("conv", name, size, out, w)
}

// ConvTranspose is a transposed convolution to out channels, and a bias for each.
func ConvTranspose(name string, size, out int, w graph.Window) Layer {
	return windowed("conv_transpose", name, size, out, w)
}

// MaxPool keeps the largest pixel of each window of size×size.
func MaxPool(size int, w graph.Window) Layer { return windowed("max_pool", "", size, 0, w) }

// MeanPool keeps the mean of each window of size×size.
func MeanPool(size int, w graph.Window) Layer { return windowed("mean_pool", "", size, 0, w) }

func windowed(kind, name string, size, out int, w graph.Window) Layer {
	return layer(layerSpec{Kind: kind, Name: name, Size: size, Out: out, Stride: w.Stride, Dilation: w.Dilation, Pad: w.Pad})
}

// Standardize brings each sample to mean 0 and variance 1 over the given axes, or over all
// of its own. The axes 1 and 2 treat each channel of an image alone. The divisor is
// √(variance + 1e-5), so a constant becomes 0.
func Standardize(axes ...int) Layer {
	return layer(layerSpec{Kind: "standardize", Axes: slices.Clone(axes)})
}

// Norm is [Standardize] followed by a learned factor and bias for each index of the last
// axis. With no axes it is layer normalisation, and with 1 and 2 instance normalisation.
func Norm(name string, axes ...int) Layer {
	return layer(layerSpec{Kind: "norm", Name: name, Axes: slices.Clone(axes)})
}

// BatchNorm is batch normalisation. It brings each index of the last axis to mean 0 and variance 1
// over the samples and any other axes, and then applies a learned factor and bias.
//
// In training it takes the statistics of each minibatch. A [Predictor] has fixed ones, those of
// all the rows at the trained weights, so it treats each sample alone. [Trained] takes the rows to
// which the network was first applied, and [Capture] those of its input. A frozen layer keeps the
// statistics that it has loaded.
func BatchNorm(name string) Layer { return layer(layerSpec{Kind: "batch_norm", Name: name}) }

// Residual adds its input to what the layers make of it, which must have the same shape.
func Residual(layers ...Layer) Layer { return ResidualWith(nil, layers...) }

// ResidualWith is [Residual] with layers in the shortcut too, such as a convolution that gives the
// input the shape of the block's output.
func ResidualWith(shortcut []Layer, layers ...Layer) Layer {
	return Layer{slices.Concat([]layerSpec{{Kind: fork}}, flattened(layers), []layerSpec{{Kind: rewind}}, flattened(shortcut), []layerSpec{{Kind: join}})}
}

// The kinds of step that stand before a residual block's layers, before its shortcut, and after both.
const fork, rewind, join = "residual", "shortcut", "sum"

// Dropout is [graph.Node.Dropout]. It acts only in training.
func Dropout(rate float64, sharedAxes ...int) Layer {
	return layer(layerSpec{Kind: "dropout", Rate: rate, Axes: slices.Clone(sharedAxes)})
}

// Reshape gives each sample another shape. One length may be -1, for what is left.
func Reshape(shape ...int) Layer {
	return layer(layerSpec{Kind: "reshape", Shape: slices.Clone(shape)})
}

// ReLU is the activation max(x, 0).
func ReLU() Layer { return layer(layerSpec{Kind: "relu"}) }

// LeakyReLU is the activation that is x above 0, and slope·x below.
func LeakyReLU(slope float64) Layer { return layer(layerSpec{Kind: "leaky_relu", Slope: slope}) }

// Tanh is the activation tanh x.
func Tanh() Layer { return layer(layerSpec{Kind: "tanh"}) }

// Sigmoid is the activation 1/(1 + e⁻ˣ).
func Sigmoid() Layer { return layer(layerSpec{Kind: "sigmoid"}) }

// varianceFloor keeps a constant sample from being divided by 0.
const varianceFloor = 1e-5

func (l layerSpec) String() string {
	if l.Name == "" {
		return l.Kind
	}
	return fmt.Sprintf("%s %q", l.Kind, l.Name)
}

// The places of a layer's parameters. Only the first two are learned, and only batch
// normalisation has the others.
const weights, bias, mean, variance = 0, 1, 2, 3

// parameters returns the shapes of the parameters for samples of shape in, or nil if the
// layer has none.
func (l layerSpec) parameters(in []int) [][]int {
	channels := in[len(in)-1]
	switch l.Kind {
	case "affine":
		return [][]int{{elements(in), l.Out}, {l.Out}}
	case "conv":
		return [][]int{{l.Size, l.Size, channels, l.Out}, {l.Out}}
	case "conv_transpose":
		return [][]int{{l.Size, l.Size, l.Out, channels}, {l.Out}}
	case "norm":
		return [][]int{{channels}, {channels}}
	case "batch_norm":
		return [][]int{{channels}, {channels}, {channels}, {channels}}
	}
	return nil
}

// start returns the first values of parameters of the given shapes.
func (l layerSpec) start(shapes [][]int, seed uint64) [][]float64 {
	if shapes == nil {
		return nil
	}
	n, out := elements(shapes[0]), elements(shapes[1])
	if l.Kind == "norm" || l.Kind == "batch_norm" {
		ones, zeros := slices.Repeat([]float64{1}, n), make([]float64, n)
		return [][]float64{weights: ones, bias: zeros, mean: zeros, variance: ones}[:len(shapes)]
	}
	return [][]float64{drawWeights(l.Name, seed, n, n/out), make([]float64, out)}
}

// pass is one run through a network's layers.
type pass struct {
	// waiting holds, for each open residual block, its input and later what its layers made.
	waiting []*graph.Node
	// statistics holds the mean and the variance that each batch normalisation has taken, by name.
	statistics map[string][]*graph.Node
}

// apply builds the layer on x, given its parameters in p.
func (l layerSpec) apply(x *graph.Node, p []*graph.Node, at *pass) (*graph.Node, error) {
	shape := x.Shape()
	if slices.Contains(l.Axes, 0) || slices.Contains(l.Axes, -len(shape)) {
		return nil, errors.New("axis 0 runs over the samples, and a layer treats each alone; name other axes")
	}
	w := graph.Window{Stride: l.Stride, Dilation: l.Dilation, Pad: l.Pad}
	switch l.Kind {
	case "affine":
		return reshaped(x, []int{elements(shape[1:])}).MatMul(p[0]).Add(p[1]), nil
	case "conv":
		return x.Conv2D(p[0], w).Add(p[1]), nil
	case "conv_transpose":
		return x.ConvTranspose2D(p[0], w).Add(p[1]), nil
	case "max_pool":
		return x.MaxPool2D(l.Size, l.Size, w), nil
	case "mean_pool":
		return x.MeanPool2D(l.Size, l.Size, w), nil
	case "standardize":
		return standardized(x, l.Axes), nil
	case "norm":
		return standardized(x, l.Axes).Mul(p[0]).Add(p[1]), nil
	case "batch_norm":
		return at.normalised(l.Name, x, p), nil
	case fork, rewind, join:
		return at.branch(l.Kind, x)
	case "dropout":
		return x.Dropout(l.Rate, l.Axes...), nil
	case "reshape":
		to, size := slices.Clone(l.Shape), elements(shape[1:])
		if free := slices.Index(to, -1); free >= 0 && elements(to) < 0 {
			to[free] = size / -elements(to)
		}
		if len(to) == 0 || slices.Min(to) < 1 || elements(to) != size {
			return nil, fmt.Errorf("%d values do not fill the shape %s", size, text(l.Shape))
		}
		return reshaped(x, to), nil
	case "relu":
		return x.ReLU(), nil
	case "leaky_relu":
		if notFinite(l.Slope) {
			return nil, fmt.Errorf("the slope is %g; give a finite one", l.Slope)
		}
		return x.LeakyReLU(l.Slope), nil
	case "tanh":
		return x.Tanh(), nil
	case "sigmoid":
		return x.Sigmoid(), nil
	}
	return nil, errors.New("there is no such kind of layer; make one with Affine, Conv or their like, or upgrade Saddle if it was saved")
}

func (at *pass) branch(kind string, x *graph.Node) (*graph.Node, error) {
	last := len(at.waiting) - 1
	switch {
	case kind == fork:
		at.waiting = append(at.waiting, x)
		return x, nil
	case last < 0:
		return nil, errors.New("it is in no residual block")
	}
	other := at.waiting[last]
	if kind == rewind {
		at.waiting[last] = x
		return other, nil
	}
	at.waiting = at.waiting[:last]
	if !slices.Equal(other.Shape(), x.Shape()) {
		return nil, fmt.Errorf("the layers of the residual block give shape %s, and its shortcut another; keep the shape, or use ResidualWith", text(other.Shape()[1:]))
	}
	return other.Add(x), nil
}

// normalised is batch normalisation. It takes the statistics of x if p has none.
func (at *pass) normalised(name string, x *graph.Node, p []*graph.Node) *graph.Node {
	if len(p) > mean {
		return x.Sub(p[mean]).Mul(p[variance].Shift(varianceFloor).PowConst(-0.5).Mul(p[weights])).Add(p[bias])
	}
	axes := make([]int, len(x.Shape())-1)
	for i := range axes {
		axes[i] = i
	}
	centre := x.Mean(axes...)
	at.statistics[name] = []*graph.Node{centre, x.Sub(centre).Square().Mean(axes...)}
	return at.normalised(name, x, slices.Concat(p, at.statistics[name]))
}

func standardized(x *graph.Node, axes []int) *graph.Node {
	kept := x.Shape()
	if len(axes) == 0 {
		for axis := 1; axis < len(kept); axis++ {
			axes = append(axes, axis)
		}
	}
	for _, axis := range axes {
		if -len(kept) <= axis && axis < len(kept) { // Mean refuses any other
			kept[(axis+len(kept))%len(kept)] = 1
		}
	}
	centred := x.Sub(reshaped(x.Mean(axes...), kept[1:]))
	return centred.Mul(reshaped(centred.Square().Mean(axes...).Shift(varianceFloor).PowConst(-0.5), kept[1:]))
}

// reshaped gives each sample of x a shape.
func reshaped(x *graph.Node, shape []int) *graph.Node {
	if have := x.Shape(); len(have) > 0 && slices.Equal(have[1:], shape) {
		return x
	}
	return x.Reshape(slices.Concat([]int{-1}, shape)...)
}

func elements(shape []int) int {
	n := 1
	for _, length := range shape {
		n *= length
	}
	return n
}
