package sparse_test

import (
	"fmt"
	"log"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/sparse"
)

func ExampleNewCSR() {
	m, err := sparse.NewCSR(2, 3, []int{0, 2, 3}, []int32{0, 2, 1}, []float64{1, 2, 3})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Formatted(m))
	// Output:
	// ⎡1  0  2⎤
	// ⎣0  3  0⎦
}

func TestMatchesDense(t *testing.T) {
	val := []float64{1, 0, 3}
	m, err := sparse.NewCSR(3, 4, []int{0, 2, 2, 3}, []int32{0, 2, 3}, val)
	if err != nil {
		t.Fatal(err)
	}
	want := mat.NewDense(3, 4, []float64{1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 3})
	if !mat.Equal(m, want) || !mat.Equal(m.T(), want.T()) {
		t.Errorf("got\n%v", mat.Formatted(m))
	}
	var seen []string
	m.DoNonZero(func(i, j int, v float64) { seen = append(seen, fmt.Sprint(i, j, v)) })
	if got := strings.Join(seen, ";"); got != "0 0 1;2 3 3" || m.NNZ() != 3 {
		t.Errorf("DoNonZero saw %q, NNZ = %d", got, m.NNZ())
	}
	if _, _, raw := m.Raw(); &raw[0] != &val[0] {
		t.Error("the values were copied")
	}
}

func TestNoRows(t *testing.T) {
	m, err := sparse.NewCSR(0, 5, nil, nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range []*sparse.CSR{m, {}} {
		rows, _ := m.Dims()
		if ptr, _, _ := m.Raw(); rows != 0 || len(ptr) != 1 {
			t.Errorf("%d rows, ptr = %v", rows, ptr)
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		rows int
		ptr  []int
		idx  []int32
		want string
	}{
		{-1, nil, nil, "negative"},
		{2, []int{0, 2}, []int32{0, 1}, "one more"},
		{1, []int{0, 2}, []int32{0}, "1 column indices for 2"},
		{1, []int{1, 2}, []int32{0, 1}, "from 0"},
		{2, []int{0, 9, 2}, []int32{0, 1}, "must rise"},
		{1, []int{0, 2}, []int32{0, 3}, "outside"},
		{1, []int{0, 2}, []int32{-1, 0}, "outside"},
		{1, []int{0, 2}, []int32{1, 1}, "distinct"},
		{1, []int{0, 2}, []int32{2, 1}, "sorted"},
	} {
		_, err := sparse.NewCSR(c.rows, 3, c.ptr, c.idx, []float64{1, 2})
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}
