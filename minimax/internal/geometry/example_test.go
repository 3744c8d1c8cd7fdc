package geometry_test

import (
	"fmt"

	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/set"
)

func ExampleOf() {
	shape := geometry.Of(set.Columns{Count: 2, Each: set.Simplex{}}, 6)
	for g := range shape.Groups(10) {
		fmt.Printf("%+v\n", g)
	}
	fmt.Println(shape.Separable())
	// Output:
	// {First:10 Step:2 Len:3}
	// {First:11 Step:2 Len:3}
	// false
}
