package linalg_test

import (
	"fmt"

	"github.com/saddle-go/saddle/minimax/linalg"
)

func ExampleMove32() {
	z, g := []float32{1, 1, 1}, []float32{4, -2, 0}
	move := linalg.Move32{Length: 0.5, Lo: []float32{0, 0, 0}, Hi: []float32{1.25, 1.25, 1.25}}
	move.Apply(z, g)
	fmt.Println(z, "by signs")

	move.Mean, move.Beta1, move.Length, move.Ascend = []float32{0, 0, 1}, 0.5, 0.125, true
	move.Apply(z, g)
	fmt.Println(z, "with momentum", move.Mean)

	linalg.Mix32(z, 0.5, g)
	fmt.Println(z, linalg.SumSquares32(g))
	// Output:
	// [0.5 1.25 1] by signs
	// [1 1 0.9375] with momentum [-4 2 0.5]
	// [2.5 -0.5 0.46875] 20
}
