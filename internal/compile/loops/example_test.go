package loops_test

import (
	"fmt"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/compile/loops"
)

func ExampleGather() {
	x := graph.New().Var("x", 100)
	f := x.Sum()
	for i := range 50 {
		f = f.Add(x.At(2 * i).Exp())
	}
	fmt.Print(ir.Text(loops.Gather(ir.NewWorkspace(), nodes(f))...))
	// Output:
	// %0 = var "x" : (100)
	// %1 = sum[axes 0:1] %0 : ()
	// %2 = gather[axis 0] %0 : (50)
	// %3 = exp %2 : (50)
	// %4 = sum[axes 0:1] %3 : ()
	// %5 = add %1 %4 : ()
}
