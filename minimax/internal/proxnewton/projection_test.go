package proxnewton

import (
	"fmt"

	"github.com/saddle-go/saddle/minimax/solver"
)

func ExampleSmall() {
	fmt.Println(Small(solver.Info{NX: 200, NY: 200}), Small(solver.Info{NX: 200, NY: 200, Samples: []int{1_000_000}}))
	// Output: true false
}
