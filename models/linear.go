package models

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/internal/support/npy"
)

// linearFormat is the latest version of the files that [Linear.Save] writes.
const linearFormat = 2

// Linear scores a row by its inner product with Weights, plus Intercept.
type Linear struct {
	Weights   []float64
	Intercept float64
	// Positive and Negative name the classes that a score above 0 and any other
	// score predict. Either may be empty.
	Positive, Negative string
	// Schema, which may be nil, tells how to read a file for this model. It is
	// what Table.Schema of package datasets returns for the training table.
	Schema []byte
}

// Scores returns the score of each row of x. For a sparse x it takes time in
// proportion to the non-zeros.
func (l Linear) Scores(x mat.Matrix) ([]float64, error) {
	if err := errors.Join(checkMatrix("the data", x), l.checkNumbers()); err != nil {
		return nil, fmt.Errorf("models: %w", err)
	}
	rows, cols := x.Dims()
	if rows > 0 && cols != len(l.Weights) {
		return nil, fmt.Errorf("models: the data has %d columns but the model has %d weights; read it with the training data's width", cols, len(l.Weights))
	}
	scores := slices.Repeat([]float64{l.Intercept}, rows)
	eachEntry(x, func(i, j int, v float64) { scores[i] += v * l.Weights[j] })
	return scores, nil
}

// Save writes the model to a NumPy .npz file, as the arrays "weights" and
// "format_version". A model with more than weights has version 2, and also
// "intercept" and the bytes of "positive", "negative" and "schema".
func (l Linear) Save(path string) error {
	arrays := map[string]npy.Array{
		"format_version": {Data: []float64{1}},
		"weights":        {Shape: []int{len(l.Weights)}, Data: l.Weights},
	}
	if l.Intercept != 0 || l.Positive != "" || l.Negative != "" || len(l.Schema) > 0 {
		arrays["format_version"], arrays["intercept"] = npy.Array{Data: []float64{linearFormat}}, npy.Array{Data: []float64{l.Intercept}}
		arrays["positive"], arrays["negative"], arrays["schema"] = packWhole([]byte(l.Positive)), packWhole([]byte(l.Negative)), packWhole(l.Schema)
	}
	err := l.check()
	if err == nil {
		err = npy.WriteArchive(path, arrays)
	}
	if err != nil {
		return fmt.Errorf("models: %w", err)
	}
	return nil
}

// LoadLinear reads a file that [Linear.Save] wrote.
func LoadLinear(path string) (Linear, error) {
	arrays, err := npy.ReadArchive(path, 0)
	if err != nil {
		return Linear{}, fmt.Errorf("models: %w", err)
	}
	version, weights := arrays["format_version"].Data, arrays["weights"]
	if len(version) == 1 && version[0] > linearFormat {
		return Linear{}, fmt.Errorf("models: %s has format version %g, and this release reads up to %d; upgrade Saddle", path, version[0], linearFormat)
	}
	if len(version) != 1 || version[0] != 1 && version[0] != linearFormat || len(weights.Shape) != 1 {
		return Linear{}, fmt.Errorf(`models: %s is not a linear model: it needs a "format_version" and a vector "weights"`, path)
	}
	l := Linear{Weights: weights.Data}
	if version[0] == linearFormat {
		intercept := arrays["intercept"].Data
		if len(intercept) != 1 {
			return Linear{}, fmt.Errorf(`models: %s is not a linear model: version 2 needs one "intercept"`, path)
		}
		for _, name := range []string{"positive", "negative", "schema"} {
			if a, ok := arrays[name]; !ok || unpackWhole[byte](a) == nil {
				return Linear{}, fmt.Errorf("models: %s is damaged: version 2 needs the bytes of %q", path, name)
			}
		}
		l.Intercept = intercept[0]
		l.Positive, l.Negative = string(unpackWhole[byte](arrays["positive"])), string(unpackWhole[byte](arrays["negative"]))
		if schema := arrays["schema"]; len(schema.Data) > 0 {
			l.Schema = unpackWhole[byte](schema)
		}
	}
	if err := l.check(); err != nil {
		return Linear{}, fmt.Errorf("models: %s: %w", path, err)
	}
	return l, nil
}

func (l Linear) check() error {
	if len(l.Weights) == 0 {
		return errors.New("the model has no weights")
	}
	return l.checkNumbers()
}

func (l Linear) checkNumbers() error {
	if notFinite(l.Intercept) {
		return fmt.Errorf("the Intercept is %v", l.Intercept)
	}
	return checkVector("Weights", l.Weights)
}
