package ir

// The ops on square matrices, or on stacks of them. The first operand is the matrix A, and S
// below is (A + Aᵀ)/2. Further operands hold A's factors, through which no derivative passes.
// Those are nodes like any other, so equal ones are merged, and a matrix is factorised once for
// all its uses. Derivatives multiply by an inverse, so only products act on tangents.
var (
	// Solve is A⁻¹B, for a vector or matrices B, or NaN if A is singular. With TransA it is
	// A⁻ᵀB, and with Strong a column of zeros stays so whatever A is.
	Solve = new(Op)
	_     = declare(Solve, factorising("solve", solve, Op{
		Shape: func(n *Node) Shape {
			b := n.Args[1].Shape
			stack, _ := Join(n.Args[0].Shape.stack(), b.stack())
			return append(stack[:len(stack):len(stack)], b[len(b.stack()):]...)
		},
		Samples: func(n *Node) *Sampling {
			if b := n.Args[1]; n.Args[0].PerSample() == nil && b.Rank() > 1 && b.Sampling.Axis == b.Rank()-1 {
				return b.Sampling.At(n.Rank() - 1)
			}
			return factorisedSamples(n)
		},
		Trend: readsFirst(2), Cost: quadratic,
		JVP: func(r Rule, t []*Node) *Node {
			back := r.Apply(Inverse, Attr{}, r.X, r.Out.Args[2], r.symmetricInverse(r.X))
			return r.Product(back, r.Minus(t[1], r.Product(t[0], r.Out, r.Out.TransA, false)), r.Out.TransA, false)
		},
	}))

	// Inverse is A⁻¹, or NaN if A is singular.
	Inverse = new(Op)
	_       = declare(Inverse, factorising("inverse", invert, Op{JVP: alongMatrix(Rule.inverseJVP)}))

	// DefiniteInverse is S⁻¹, or NaN unless S is positive definite.
	DefiniteInverse = new(Op)
	_               = declare(DefiniteInverse, factorising("definiteinverse", invertDefinite, Op{
		JVP: alongMatrix(func(r Rule, t *Node) *Node { return r.inverseJVP(r.symmetric(t)) }),
	}))

	// Cholesky is the lower triangle L with LLᵀ = S, or NaN unless S is positive definite.
	Cholesky = new(Op)
	_        = declare(Cholesky, Op{
		Name: "cholesky", Shape: operandShape, Samples: factorisedSamples, Trend: readsFirst(1),
		Value: func(dst []float64, _ *Node, in [][]float64) { copy(dst, in[1]) }, Names: true, Cost: perElement(arithmetic),
		JVP: alongMatrix(choleskyJVP), Linear: nonlinear, Kink: smooth,
	})

	// LogDet is log det S, or NaN unless S is positive definite.
	LogDet = new(Op)
	_      = declare(LogDet, factorising("logdet", logDet, Op{
		Shape: func(n *Node) Shape { return n.Args[0].Shape.stack() }, Cost: perElement(arithmetic),
		JVP: alongMatrix(func(r Rule, t *Node) *Node {
			back := r.Apply(DefiniteInverse, Attr{}, r.X, r.Y, r.symmetricInverse(r.X))
			return r.Reduce(Sum, r.Times(t, back), r.X.Rank()-2, r.X.Rank())
		}),
	}))
)

// The ops that make factors, in the forms of package dense. Solve needs those of A and the
// others those of S, and whether the two are one matrix shows only when they are computed.
// So both start from what a symmetric, positive definite A has, which for any other A is 0.
var (
	// SymmetricFactors is the lower factors of such an A, and SymmetricInverse its inverse.
	SymmetricFactors = new(Op)
	_                = declare(SymmetricFactors, factorising("symmetricfactors", symmetricFactors, Op{JVP: noTangent}))

	SymmetricInverse = new(Op)
	_                = declare(SymmetricInverse, factorising("symmetricinverse", symmetricInverse, Op{JVP: noTangent}))

	// LowerFactors is the lower factors of S, or NaN.
	LowerFactors = new(Op)
	_            = declare(LowerFactors, factorising("lowerfactors", lowerFactors, Op{JVP: noTangent}))

	// PivotedFactors is the pivoted factors of A, or NaN.
	PivotedFactors = new(Op)
	_              = declare(PivotedFactors, factorising("pivotedfactors", pivotedFactors, Op{
		Shape: func(n *Node) Shape {
			a := n.Args[0]
			return a.Shape.With(a.Rank()-2, order(a)+1)
		},
		JVP: noTangent,
	}))
)

// Solve applies the op of that name. rhs is a vector only if a is one matrix.
func (b Builder) Solve(a, rhs *Node) *Node {
	args := b.share([]*Node{a, rhs}, true, 2)
	return b.Apply(Solve, Attr{}, args[0], args[1], b.factors(PivotedFactors, args[0]))
}

// Cholesky applies the op of that name.
func (b Builder) Cholesky(a *Node) *Node {
	return b.Apply(Cholesky, Attr{}, a, b.factors(LowerFactors, a))
}

// LogDet applies the op of that name.
func (b Builder) LogDet(a *Node) *Node { return b.Apply(LogDet, Attr{}, a, b.factors(LowerFactors, a)) }

// factors applies an op that starts from the SymmetricFactors of a.
func (b Builder) factors(op *Op, a *Node) *Node {
	return b.Apply(op, Attr{}, a, b.Apply(SymmetricFactors, Attr{}, a))
}

func (b Builder) symmetricInverse(a *Node) *Node { return b.factors(SymmetricInverse, a) }

// Flip exchanges the last two axes.
func (b Builder) Flip(x *Node) *Node {
	if Bad(x) {
		return x
	}
	perm, last := rotation(x.Rank(), 0), x.Rank()-1
	perm[last-1], perm[last] = last, last-1
	return b.Transpose(x, perm...)
}

// symmetric returns (x + xᵀ)/2.
func (b Builder) symmetric(x *Node) *Node {
	half := b.Map(Mul, x, b.Scalar(0.5))
	return b.Map(Add, half, b.Flip(half))
}

func order(a *Node) int { return a.Shape[a.Rank()-1] }

// factorising gives an op the rules that it lacks of those that these ops share.
func factorising(name string, run func(n *Node, m *factors) bool, op Op) Op {
	op.Name, op.Linear, op.Kink = name, nonlinear, smooth
	op.Rows = func(n *Node) Rows { return stackRows(n, resultStack(n)) }
	op.Code = func(n *Node, _ Site) Kernel { return Kernel{Run: eachMatrix(n, run)} }
	op.Value = func(dst []float64, n *Node, in [][]float64) { eachMatrix(n, run)(&Call{Dst: dst, In: in}) }
	if op.Shape == nil {
		op.Shape = operandShape
	}
	if op.Samples == nil {
		op.Samples = factorisedSamples
	}
	if op.Trend == nil {
		op.Trend = readsFirst(1)
	}
	if op.Cost == nil {
		op.Cost = quadratic
	}
	return op
}

// quadratic is the Cost of an op that does about a row's work for each element.
func quadratic(n *Node) float64 {
	a := n.Args[0]
	return float64(a.Size()) + float64(n.Size())*(vectorised+float64(order(a))/flopsPerAddition)
}

// readsFirst is the Trend of an op whose derivatives pass through so many operands.
func readsFirst(operands int) *Trend {
	return &Trend{unknown.Range, func(_ *Node, k int, _ []Interval) Slope {
		if k < operands {
			return Either
		}
		return 0
	}}
}

// alongMatrix makes a JVP that passes over the tangents of factors.
func alongMatrix(jvp func(r Rule, t *Node) *Node) func(Rule, []*Node) *Node {
	return func(r Rule, t []*Node) *Node {
		if t[0] == nil {
			return nil
		}
		return jvp(r, t[0])
	}
}

// noTangent is the JVP of factors. They are not Flat, as they do change with the matrix.
func noTangent(Rule, []*Node) *Node { return nil }

// resultStack returns the axes of n that run over matrices.
func resultStack(n *Node) Shape {
	if n.Op == LogDet {
		return n.Shape
	}
	return n.Shape.stack()
}

// factorisedSamples lets the samples pass if they lie along the stack.
func factorisedSamples(n *Node) *Sampling {
	for _, a := range n.Args {
		if s := a.PerSample(); s != nil && s.Axis >= a.Rank()-2 {
			return s.as(Mixed, "it factorises a matrix whose rows or columns are the samples")
		}
	}
	if n.Op == LogDet {
		return n.Args[0].Sampling
	}
	return alignedSamples(n)
}

func (r Rule) inverseJVP(t *Node) *Node {
	return r.Product(r.Map(Neg, r.Out), r.Product(t, r.Out, false, false), false, false)
}

// choleskyJVP is L·Φ(L⁻¹·dS·L⁻ᵀ), where Φ keeps the lower triangle and halves the diagonal.
func choleskyJVP(r Rule, t *Node) *Node {
	n := order(r.X)
	mask := make([]float64, n*n)
	for i := range n {
		for j := range i {
			mask[i*n+j] = 1
		}
		mask[i*n+i] = 0.5
	}
	back := r.Apply(Inverse, Attr{}, r.Out, r.factors(PivotedFactors, r.Out), r.symmetricInverse(r.Out))
	whitened := r.Product(back, r.Product(r.symmetric(t), back, false, true), false, false)
	return r.Product(r.Out, r.Times(whitened, r.Const(mask, Shape{n, n})), false, false)
}
