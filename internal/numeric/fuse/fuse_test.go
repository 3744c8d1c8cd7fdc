package fuse

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

func Example() {
	// The squared differences of neighbours, summed: Σ (x[i+1] − x[i])².
	x, total := []float64{1, 3, 4, 8}, []float64{0}
	right, _ := Flat(4, 1).Slice(0, 1, 4)
	loop := new(Library).Compile(Chain{Size: 3, Views: []View{Flat(3, 1), right, Flat(3, 0)}, Steps: []Step{
		{Op: Load}, {Op: Load, Stream: 1}, {Op: Sub, Args: [3]int{1, 0}}, {Op: Mul, Args: [3]int{2, 2}},
		{Op: Sum, Args: [3]int{3}, Stream: 2},
	}})
	var f Frame
	Bind(&f, 0, x, 0)
	Bind(&f, 1, x, 0)
	Bind(&f, 2, total, 0)
	loop.Run(&f, 0, 3)
	fmt.Println(total)
	// Output: [21]
}

// eachPath runs a test in both types on each path that the processor has, and on the best of them
// without executable memory.
func eachPath(t *testing.T, double, single func(*testing.T)) {
	both := func(name string) {
		t.Run(name+"/float64", double)
		t.Run(name+"/float32", single)
	}
	paths := kernel.Paths()
	for p, runs := range paths {
		if runs == 1 {
			votes := make([]float64, len(paths))
			votes[p] = 1
			kernel.UseCommon(votes, 1)
			both(kernel.Path())
		}
	}
	refuse := func(refused bool) bool {
		written.Lock()
		defer written.Unlock()
		refused, written.refused = written.refused, refused
		return refused
	}
	defer refuse(refuse(true))
	both("refused")
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// define is each operation, written plainly.
func define(op Op, a, b, c float64) float64 {
	switch {
	case (op == Sign || op == Where || op == Equal) && math.IsNaN(a), op == Equal && math.IsNaN(b):
		return math.NaN()
	case (op == MulZ || op == DivZ) && a == 0, op == MulZ && b == 0:
		return 0
	case op == Where && a == 0:
		return c
	case op == Exp && a > 700: // math.Exp overflows early on amd64
		return math.Exp(a-16) * math.Exp(16)
	case op == Log && a < 0x1p-1000: // and math.Log misreads subnormals
		return math.Log(a*0x1p64) - 64*math.Ln2
	}
	return [...]float64{
		Copy: a, Neg: -a, Abs: math.Abs(a), Sign: indicator(a > 0) - indicator(a < 0), ReLU: max(a, 0), Sqrt: math.Sqrt(a),
		Exp: math.Exp(a), Log: math.Log(a), Log1p: math.Log1p(a), Erf: math.Erf(a), Tanh: math.Tanh(a),
		DTanh: 4 * kernel.DSigmoidOf(2*a), Sigmoid: kernel.SigmoidOf(a), DSigmoid: kernel.DSigmoidOf(a), Softplus: kernel.SoftplusOf(a),
		Add: a + b, Sub: a - b, Mul: a * b, Div: a / b, MulZ: a * b, DivZ: a / b, Max: max(a, b), Min: min(a, b),
		Greater: indicator(a > b), Equal: indicator(a == b), Where: b, MulDiv: kernel.MulDivOf(a, b, c),
	}[op]
}

func run[T kernel.Float](c Chain, arrays [][]T, bounds ...int) {
	c.Single = kernel.Is32[T]()
	var f Frame
	for k, x := range arrays {
		Bind(&f, k, x, 0)
	}
	l := new(Library).Compile(c)
	for i := 1; i < len(bounds); i++ {
		l.Run(&f, bounds[i-1], bounds[i])
	}
}

func TestOperations(t *testing.T) { eachPath(t, testOperations[float64], testOperations[float32]) }

// Every operation is within 4 ulp over the whole range. Float32 may flush its subnormals.
func testOperations[T kernel.Float](t *testing.T) {
	const n = 1531
	random, f, floor := rand.New(rand.NewPCG(1, 2)), double, 0x1p-1072
	if kernel.Is32[T]() {
		f, floor = single, 4*single.tiny
	}
	arrays := make([][]T, 4)
	for k := range arrays {
		for range n {
			special := []float64{0, math.Copysign(0, -1), 1, -1, math.Inf(1), math.Inf(-1), math.NaN(), f.tiny}
			exponent := [...]int{0, 0, 3, random.IntN(20) - 10, random.IntN(2*int(f.bias)-2) - int(f.bias) + 2}[random.IntN(5)]
			v := math.Ldexp((1+random.Float64())*float64(2*random.IntN(2)-1), exponent-1)
			if random.IntN(4) == 0 {
				v = special[random.IntN(len(special))]
			}
			arrays[k] = append(arrays[k], T(v))
		}
	}
	for op := Copy; op <= MulDiv; op++ {
		run(Chain{Size: n, Views: slices.Repeat([]View{Flat(n, 1)}, 4), Steps: []Step{
			{Op: Load}, {Op: Load, Stream: 1}, {Op: Load, Stream: 2}, {Op: op, Args: [3]int{0, 1, 2}}, {Op: Store, Args: [3]int{3}, Stream: 3},
		}}, arrays, 0, n)
		for i, v := range arrays[3] {
			a, b, c := float64(arrays[0][i]), float64(arrays[1][i]), float64(arrays[2][i])
			got, want := float64(v), float64(T(define(op, a, b, c)))
			near := math.Abs(got-want) <= 4*math.Abs(want)/f.unit()+floor && !math.IsInf(want, 0)
			if op == Max || op == Min || op == ReLU {
				near = false
			}
			if !near && math.Float64bits(got) != math.Float64bits(want) && !(math.IsNaN(got) && math.IsNaN(want)) {
				t.Fatalf("operation %d of %g, %g, %g is %g, want %g", op, a, b, c, got, want)
			}
		}
	}
}

// randomView returns a view of the given shape, and the size of its array.
func randomView(random *rand.Rand, shape []int, op Op) (View, int) {
	own, last := slices.Clone(shape), len(shape)-1
	edits := make([]int, len(shape))
	for i, n := range shape {
		switch edits[i] = random.IntN(7); {
		case op == Store:
			edits[i] = 0
		case edits[i] == 1:
			own[i] = 1
		case edits[i] == 2:
			own[i] = n + 3
		case edits[i] == 3 && op == Load && n > 2:
			own[i] = n - 2
		case edits[i] == 4 && i < last && !slices.Contains(edits[:i], 4):
			own[i] = 3
		default:
			edits[i] = 0
		}
	}
	size := 1
	for _, n := range own {
		size *= n
	}
	v, _ := Flat(size, 1).Over(own)
	for i, n := range shape {
		switch edits[i] {
		case 2:
			v, _ = v.Slice(i, 2, n+2)
		case 3:
			v, _ = v.Pad(i, 1, n)
		case 4:
			index := make([]int, n)
			for j := range index {
				index[j] = random.IntN(3)
			}
			v, _ = v.Gather(i, index)
		}
	}
	return v.Broadcast(shape).Merged(), size
}

func TestRandomChains(t *testing.T) {
	eachPath(t, testRandomChains[float64], testRandomChains[float32])
}

// Long chains on many streams run out of registers of both kinds. The operations are those that keep
// small whole numbers exact, so that the order of a sum does not matter.
func testRandomChains[T kernel.Float](t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	exact := []Op{Copy, Neg, Abs, Sign, ReLU, Add, Sub, Max, Min, Greater, Equal, Where}
	for trial := range 60 {
		shape := []int{1 + random.IntN(3), 1 + random.IntN(5), 2 + random.IntN(90)}
		if trial%20 == 9 {
			shape = []int{1, 2, 2100 + trial}
		}
		c, folds := Chain{Size: shape[0] * shape[1] * shape[2]}, 0
		var arrays [][]T
		var values []int
		for i := range 3 + random.IntN(2*trial+1) {
			s := Step{Op: exact[random.IntN(len(exact))]}
			switch draw := random.IntN(10); {
			case i == 0 || draw < 3:
				s.Op = Load
			case draw == 3 && folds < MaxFolds:
				s.Op, folds = []Op{Sum, Top}[random.IntN(2)], folds+1
			case draw < 5:
				s.Op = Store
			}
			for k := range s.Op.operands() {
				s.Args[k] = values[random.IntN(len(values))]
			}
			if s.Op <= Top {
				v, size := randomView(random, shape, s.Op)
				x := make([]T, size)
				for j := range x {
					x[j] = T(random.IntN(7) - 3)
				}
				s.Stream, c.Views, arrays = len(arrays), append(c.Views, v), append(arrays, x)
			}
			if c.Steps = append(c.Steps, s); s.Op == Load || s.Op > Top {
				values = append(values, i)
			}
		}
		want := byElement(c, arrays)
		run(c, arrays, 0, random.IntN(c.Size), c.Size)
		if !slices.EqualFunc(arrays, want, slices.Equal) {
			t.Fatalf("trial %d: wrong results of %+v", trial, c)
		}
	}
}

// byElement returns the arrays as the chain should leave them.
func byElement[T kernel.Float](c Chain, given [][]T) (arrays [][]T) {
	for _, x := range given {
		arrays = append(arrays, slices.Clone(x))
	}
	v := make([]float64, len(c.Steps))
	for element := range c.Size {
		for i, s := range c.Steps {
			if s.Op > Top {
				v[i] = define(s.Op, v[s.Args[0]], v[s.Args[1]], v[s.Args[2]])
				continue
			}
			switch place, inside := c.Views[s.Stream].Place(element); {
			case !inside:
				v[i] = 0
			case s.Op == Load:
				v[i] = float64(arrays[s.Stream][place])
			default:
				x, to := T(v[s.Args[0]]), &arrays[s.Stream][place]
				*to = [...]T{Store: x, Sum: *to + x, Top: max(*to, x)}[s.Op]
			}
		}
	}
	return arrays
}

// Added in turn in float32, a million tenths would be wrong by a hundredth.
func TestLongSums(t *testing.T) { eachPath(t, testLongSums[float64], testLongSums[float32]) }

func testLongSums[T kernel.Float](t *testing.T) {
	const n = 1<<20 + 5
	var f Frame
	tenth, total := []T{0.1}, []float64{0}
	Bind(&f, 0, tenth, 0)
	Bind(&f, 1, total, 0)
	new(Library).Compile(Chain{
		Size: n, Single: kernel.Is32[T](), Views: []View{Flat(n, 0), Flat(n, 0)}, Steps: []Step{{Op: Load}, {Op: Total, Stream: 1}},
	}).Run(&f, 0, n)
	tolerance := 1e-13
	if kernel.Is32[T]() {
		tolerance = 2e-6
	}
	if want := n * float64(tenth[0]); math.Abs(total[0]/want-1) > tolerance {
		t.Errorf("got %v, want %v", total[0], want)
	}
}
