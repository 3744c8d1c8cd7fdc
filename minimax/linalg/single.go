package linalg

import (
	"math"
	"sync"

	"github.com/saddle-go/saddle/internal/numeric/fuse"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/internal/numeric/par"
)

// Convert sets dst, which has the length of x, to x in its own type.
func Convert[To, From float32 | float64](dst []To, x []From) { kernel.Convert(dst, x) }

// SumSquares32 returns Σ xᵢ². It is +Inf if float32 cannot hold the squares, or short sums of them.
func SumSquares32(x []float32) float64 {
	return pass{kind: summing, vectors: [vectors][]float32{point: x}}.run()
}

// Mix32 moves y, which has the length of x, the given share of the way to x.
func Mix32(y []float32, share float64, x []float32) {
	pass{kind: mixing, vectors: [vectors][]float32{point: y, slope: x}, numbers: [total]float32{length: float32(share)}}.run()
}

// Move32 is a step of a first-order method on vectors of float32, which it takes in one pass.
// All its slices that are not nil have the length of the point.
type Move32 struct {
	// Length multiplies the direction, which is against the gradient unless Ascend is set.
	Length float64
	Ascend bool
	// With no Mean the direction is the gradient's sign. With Mean alone it is the momentum
	// Mean ← Beta1·Mean + gradient. With Square too it is that of [Moments].
	Mean, Square          []float32
	Beta1, Beta2, Epsilon float64
	// Lo and Hi, if both are set, limit the new point.
	Lo, Hi []float32
}

// Apply moves z, given the gradient g there.
func (m *Move32) Apply(z, g []float32) {
	p := pass{kind: bySign, limited: m.Lo != nil && m.Hi != nil}
	p.vectors = [vectors][]float32{point: z, slope: g, mean: m.Mean, square: m.Square, lower: m.Lo, upper: m.Hi}
	p.numbers = [total]float32{
		length: float32(m.Length), sense: 1, epsilon: float32(m.Epsilon),
		keepMean: float32(m.Beta1), takeMean: float32(1 - m.Beta1), keepSquare: float32(m.Beta2), takeSquare: float32(1 - m.Beta2),
	}
	switch {
	case m.Square != nil:
		p.kind = byMoments
	case m.Mean != nil:
		p.kind, p.numbers[takeMean] = byMomentum, 1
	}
	if m.Ascend {
		p.numbers[sense] = -1
	}
	p.run()
}

// The streams of a pass: its vectors, its numbers, and its sum.
const (
	point = iota
	slope
	mean
	square
	lower
	upper

	keepMean
	takeMean
	keepSquare
	takeSquare
	epsilon
	length
	sense
	total

	vectors = keepMean
)

type passKind int

const (
	summing passKind = iota
	mixing
	bySign
	byMomentum
	byMoments
)

// pass is one run of a fused chain over vectors.
type pass struct {
	kind    passKind
	limited bool
	vectors [vectors][]float32
	numbers [total]float32
}

// passRoom is what a pass needs on the heap.
type passRoom struct {
	frame   fuse.Frame
	numbers [total]float32
	sum     [1]float64
}

var passRooms par.Pool[passRoom]

func (p pass) run() float64 {
	room := passRooms.Get()
	defer passRooms.Put(room)
	room.numbers, room.sum[0] = p.numbers, 0
	for k := range total {
		if fuse.Bind(&room.frame, k, room.numbers[k:], 0); k < vectors && p.vectors[k] != nil {
			fuse.Bind(&room.frame, k, p.vectors[k], 0)
		}
	}
	fuse.Bind(&room.frame, total, room.sum[:], 0)
	p.loop().Run(&room.frame, 0, len(p.vectors[point]))
	for k := range vectors { // the pool must not keep the vectors alive
		fuse.Bind[float32](&room.frame, k, nil, 0)
	}
	return room.sum[0]
}

type passKey struct {
	path    string
	kind    passKind
	limited bool
}

var passLoops = struct {
	sync.Mutex
	known map[passKey]*fuse.Loop
}{known: map[passKey]*fuse.Loop{}}

// loop returns the pass's code, which serves vectors of any length.
func (p *pass) loop() *fuse.Loop {
	const longest = math.MaxInt >> 2
	key := passKey{kernel.Path(), p.kind, p.limited}
	passLoops.Lock()
	defer passLoops.Unlock()
	if passLoops.known[key] == nil {
		c, views := new(chain), make([]fuse.View, total+1)
		c.write(p.kind, p.limited)
		for k := range views {
			views[k] = fuse.Flat(longest, 0)
		}
		for _, s := range c.steps {
			if s.Op <= fuse.Store && s.Stream < vectors {
				views[s.Stream] = fuse.Flat(longest, 1)
			}
		}
		passLoops.known[key] = new(fuse.Library).Compile(fuse.Chain{Size: longest, Steps: c.steps, Views: views, Single: true})
	}
	return passLoops.known[key]
}

// chain builds code for one element of the vectors.
type chain struct{ steps []fuse.Step }

func (c *chain) do(op fuse.Op, operands ...int) int {
	s := fuse.Step{Op: op}
	copy(s.Args[:], operands)
	c.steps = append(c.steps, s)
	return len(c.steps) - 1
}

func (c *chain) load(stream int) int {
	c.steps = append(c.steps, fuse.Step{Op: fuse.Load, Stream: stream})
	return len(c.steps) - 1
}

// put writes x to a stream, and returns x.
func (c *chain) put(op fuse.Op, stream, x int) int {
	c.steps = append(c.steps, fuse.Step{Op: op, Args: [3]int{x}, Stream: stream})
	return x
}

func (c *chain) times(stream, x int) int { return c.do(fuse.Mul, c.load(stream), x) }

func (c *chain) write(kind passKind, limited bool) {
	z := c.load(point)
	switch kind {
	case summing:
		c.put(fuse.Total, total, c.do(fuse.Mul, z, z))
		return
	case mixing:
		z = c.do(fuse.Add, z, c.times(length, c.do(fuse.Sub, c.load(slope), z)))
	default:
		z = c.do(fuse.Sub, z, c.times(length, c.direction(kind, c.times(sense, c.load(slope)))))
	}
	if limited {
		z = c.do(fuse.Min, c.do(fuse.Max, z, c.load(lower)), c.load(upper))
	}
	c.put(fuse.Store, point, z)
}

func (c *chain) direction(kind passKind, g int) int {
	if kind == bySign {
		return c.do(fuse.Sign, g)
	}
	m := c.put(fuse.Store, mean, c.do(fuse.Add, c.times(keepMean, c.load(mean)), c.times(takeMean, g)))
	if kind == byMomentum {
		return m
	}
	s := c.put(fuse.Store, square, c.do(fuse.Add, c.times(keepSquare, c.load(square)), c.times(takeSquare, c.do(fuse.Mul, g, g))))
	return c.do(fuse.Div, m, c.do(fuse.Add, c.do(fuse.Sqrt, s), c.load(epsilon)))
}
