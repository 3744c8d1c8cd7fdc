package datasets_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/datasets"
)

func Example() {
	train, err := datasets.Load("testdata/fruit.csv", nil)
	if err != nil {
		log.Fatal(err)
	}
	scaler, err := datasets.FitScaler(train, datasets.UnitRange)
	if err != nil {
		log.Fatal(err)
	}
	signs, err := datasets.FitBinary(train, "pear")
	if err != nil {
		log.Fatal(err)
	}
	if train, err = scaler.Apply(train); err != nil {
		log.Fatal(err)
	}
	if train, err = signs.Apply(train); err != nil {
		log.Fatal(err)
	}
	fmt.Println(train.Features, train.Y)
	fmt.Println(mat.Formatted(train.X))
	// Output:
	// [width weight] [-1 1 -1]
	// ⎡   1     1⎤
	// ⎢ 0.5  0.75⎥
	// ⎣   0     0⎦
}

func ExampleLoadImages() {
	images, err := datasets.LoadImages("testdata/strokes.txt", nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(images.Pixels.Shape(), images.Labels)
	fmt.Println(images.Matrix().Dims())
	// Output:
	// (2, 28, 28) [1 7]
	// 2 784
}

func ExampleOptionNames() {
	_, err := datasets.Load("testdata/fruit.csv", &datasets.Options{HeaderLine: -1, Label: "kind"})
	fmt.Println(datasets.OptionNames{"HeaderLine": "--header"}.Explain(err))
	// Output:
	// datasets: testdata/fruit.csv: no column is named "kind", as no header was found; give its position, or set --header
}
