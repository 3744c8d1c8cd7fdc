// Dann trains a domain-adversarial network on labelled source images and
// unlabelled target images, and compares it with the same network trained on the
// source alone. It also saves the network, and classifies images with it.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"slices"

	"github.com/saddle-go/saddle/collective"
	"github.com/saddle-go/saddle/examples/internal/cli"
	"github.com/saddle-go/saddle/minimax/report"
	"github.com/saddle-go/saddle/models"
)

const about = `Trains a domain-adversarial network (DANN) on labelled source images and
unlabelled target images. Prints its accuracy on unseen images of both, beside
that of the same network trained without adaptation.

By default the source is MNIST, and the target is other MNIST digits blended with
generated backgrounds. A path may name a folder or archive of image files,
an IDX or NumPy stack, or rows of pixels as text.

Without -max-iter or -max-time, each run takes 400 iterations (imcn: 30). Ctrl-C
ends it with the best network so far.

With -net conv it trains the convolutional network of Ganin et al. on minibatches
of colour images, for -steps steps. It blends the source with random backgrounds,
as MNIST-M was made; -augment=false adapts without that, by a longer recipe that
expects the target's classes to be about even. There -samples is 20000, -test
10000 and -method adam by default.

  dann -net conv -augment=false -target mnist_m_train.tar.gz -target-test mnist_m_test.tar.gz
  dann -target mnist_m.tar.gz -save model.npz
  dann -source mnist_m.tar.gz -target mnist
  dann -load model.npz -classify photos/`

// The networks.
const (
	dense = "dense"
	conv  = "conv"
)

// options holds the flags.
type options struct {
	source, target       domain
	samples, test, size  int
	network              models.DANNConfig
	alpha                float64
	save, load, classify string
	net                  string
	steps                int
	augment, baseline    bool
	gentle               bool // train as with augment, even without it

	set *flag.FlagSet
}

func newExample() cli.Example {
	o := new(options)
	return cli.Example{
		Name: "dann", About: about, Methods: "primal-lbfgs",
		Plot:  report.Plot{Title: "Training a DANN", X: report.Seconds, Y: report.Objective},
		Flags: o.flags, Names: flagNames, Run: o.run,
	}
}

func main() { newExample().Main() }

func (o *options) flags(f *flag.FlagSet) {
	o.set = f
	f.StringVar(&o.net, "net", dense, "the `network`: \"dense\", on grey images, or \"conv\", on colour images")
	f.IntVar(&o.steps, "steps", 0, "steps of training, with -net conv (default 1500, or 10000 with -augment=false)")
	f.BoolVar(&o.baseline, "baseline", true, "also train the network without adaptation, for comparison")
	f.BoolVar(&o.augment, "augment", true, "blend the source's images with fresh random backgrounds at each step, with -net conv")
	f.StringVar(&o.source.path, "source", mnist, "labelled images: a `path`, \"mnist\" or \"blended\"")
	f.StringVar(&o.target.path, "target", blended, "images to adapt to, whose labels serve only to measure accuracy: a `path`, \"mnist\" or \"blended\"")
	f.StringVar(&o.source.labels, "source-labels", "", "`file` of the source's labels, if they are not found in or beside it")
	f.StringVar(&o.target.labels, "target-labels", "", "`file` of the target's labels, likewise")
	f.StringVar(&o.target.testPath, "target-test", "", "`path` of the target's unseen images; by default they are split from -target")
	f.StringVar(&o.target.testLabels, "target-test-labels", "", "`file` of their labels, if they are not found in or beside it")
	f.IntVar(&o.samples, "samples", 2000, "most training images of each domain")
	f.IntVar(&o.test, "test", 4000, "most unseen images of each domain on which to measure accuracy")
	f.IntVar(&o.size, "size", 28, "width and height, in `pixels`, to which images are cropped or resized")
	f.IntVar(&o.network.Features, "features", 200, "width of the feature layer")
	f.IntVar(&o.network.Hidden, "hidden", 20, "width of the classifier's hidden layer")
	f.Float64Var(&o.alpha, "alpha", 1, "weight α of the domain loss; 0 means no adaptation")
	f.Float64Var(&o.network.Lambda, "lambda", 0.1, "penalty λ on the domain classifier")
	f.StringVar(&o.save, "save", "", "write the trained network to this .npz `file`")
	f.StringVar(&o.load, "load", "", "read a network from this `file` for -classify, and train nothing")
	f.StringVar(&o.classify, "classify", "", "print a label for each image at this `path`")
}

// given reports whether any of the flags was on the command line.
func (o *options) given(names ...string) (found bool) {
	o.set.Visit(func(f *flag.Flag) { found = found || slices.Contains(names, f.Name) })
	return found
}

func (o *options) check() error {
	switch {
	case o.net != dense && o.net != conv:
		return fmt.Errorf("-net %s: choose %s or %s", o.net, dense, conv)
	case o.net == dense && o.given("steps", "augment"):
		return errors.New("-steps and -augment need -net conv")
	case o.target.testPath != "" && (o.target.builtIn() || o.target.labels != ""):
		return errors.New("-target-test needs a path in -target, whose labels are then not read; name its own with -target-test-labels")
	case o.target.testPath == "" && o.target.testLabels != "":
		return errors.New("-target-test-labels needs -target-test, to name the images")
	case min(o.samples, o.test, o.size, o.network.Features, o.network.Hidden) < 1:
		return errors.New("-samples, -test, -size, -features and -hidden must be at least 1")
	case !(o.network.Lambda > 0):
		return fmt.Errorf("-lambda %v: it must be positive, or the domain classifier may have no best reply", o.network.Lambda)
	case o.load != "" && o.classify == "":
		return errors.New("-load needs -classify, to name the images")
	case o.load != "" && o.save != "":
		return errors.New("-load trains nothing, so there is nothing for -save to write")
	}
	if _, err := os.Stat(o.classify); o.classify != "" && err != nil {
		return fmt.Errorf("-classify: %w", err)
	}
	return cli.CheckOutput(o.save)
}

func (o *options) run(ctx context.Context, app *cli.App) error {
	if err := collective.Agree(app.Group, o.check()); err != nil {
		return err
	}
	if o.load != "" {
		network, err := load(o.load)
		if err != nil {
			return err
		}
		if err := classify(app, network, o.classify); err != nil {
			return err
		}
		app.SetStatus("Classified")
		return nil
	}
	if o.net == conv {
		if err := o.prepareConv(app); err != nil {
			return err
		}
	}
	network, err := o.train(ctx, app)
	if err != nil || o.classify == "" {
		return err
	}
	return classify(app, network, o.classify)
}
