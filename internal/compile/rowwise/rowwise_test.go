package rowwise_test

import (
	"fmt"
	"log"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/compile/rowwise"
)

// centred subtracts the mean of the rows 1, 2 and 6.
func centred() *rowwise.Server {
	b := ir.Builder{Graph: new(ir.Graph), Origin: ir.Caller("centred", 0)}
	x := b.Const([]float64{1, 2, 6}, ir.Shape{3, 1})
	f, err := rowwise.Cut(x, b.Map(ir.Sub, x, b.With(ir.Div, b.SumAll(x), 3)), rowwise.Evaluate)
	if err != nil {
		log.Fatal(err)
	}
	return rowwise.NewServer(f)
}

func Example() {
	out := make([]float64, 2)
	err := centred().Eval(out, mat.NewDense(2, 1, []float64{10, 20}))
	fmt.Println(out, err)
	// Output: [7 17] <nil>
}

func TestBlocksCoverEveryRow(t *testing.T) {
	s := centred()
	for _, rows := range []int{1, 3, 5, 11, 1023, 1025, 2600} {
		x, out := mat.NewDense(rows, 1, nil), make([]float64, rows)
		for i := range rows {
			x.Set(i, 0, float64(i*rows))
		}
		if err := s.Eval(out, x); err != nil {
			t.Fatal(err)
		}
		for i, v := range out {
			if v != x.At(i, 0)-3 {
				t.Fatalf("row %d of %d is %v", i, rows, v)
			}
		}
		if n := testing.AllocsPerRun(3, func() { _ = s.Eval(out, x) }); n > 0 {
			t.Errorf("%d rows take %v allocations", rows, n)
		}
	}
}
