package ir

import "github.com/saddle-go/saddle/internal/numeric/kernel"

// minPackedWidth is the width from which a loop packs its right operand once.
const minPackedWidth = 8

func productCode(n *Node, at Site) (k Kernel) {
	if a := n.Args[0].factor(); a != nil {
		return sparseCode(n, a, at)
	}
	k = denseCode[float64](n, at)
	if n.Strong {
		k.Run = strongly(n, k.Run, func(c *Call, before []float64) {
			sealZeros(result(n, c), matrix(n.Args[0], c.In[0], n.TransA), right(n, c), before)
		})
	}
	return k
}

func denseCode[T kernel.Float](n *Node, at Site) Kernel {
	out := func(c *Call) kernel.Matrix[T] { return matrix(n, dstOf[T](c), false) }
	a := func(c *Call) kernel.Matrix[T] { return matrix(n.Args[0], inOf[T](c, 0), n.TransA) }
	b := func(c *Call) kernel.Matrix[T] { return matrix(n.Args[1], inOf[T](c, 1), n.TransB) }
	if at.Looped && !n.TransA && n.Shape[1:].Size() >= minPackedWidth {
		return Kernel{
			Pack: func(c *Call) { kernel.Pack(c.Packed, b(c)) },
			Run:  func(c *Call) { kernel.GemmPacked(out(c), a(c), c.Packed, false) },
		}
	}
	multiply := gemmAt[T](at)
	return Kernel{Run: func(c *Call) { multiply(out(c), a(c), b(c), 1, c.Add) }}
}

// gemmAt returns the product that takes threads of its own, unless a loop has them.
func gemmAt[T kernel.Float](at Site) func(c, a, b kernel.Matrix[T], alpha float64, add bool) {
	if at.Looped {
		return kernel.GemmSerial[T]
	}
	return kernel.Gemm[T]
}

// sparseCode multiplies by the entries that a stores. The others are zeros all
// the same: in a plain product they turn an infinity into NaN.
func sparseCode(n *Node, a *kernel.CSR, at Site) Kernel {
	multiply := func(c *Call) { kernel.SpMM(result(n, c), sparseRows(a, at, c), right(n, c), false) }
	if n.TransA {
		multiply = func(c *Call) { kernel.SpMMT(result(n, c), sparseRows(a, at, c), right(n, c), c.Add) }
	}
	if n.Strong {
		return Kernel{Run: strongly(n, multiply, func(c *Call, before []float64) {
			restore(c.Dst, before)
			addStrongly(result(n, c), sparseRows(a, at, c), right(n, c), n.TransA)
		})}
	}
	run := func(c *Call, b survey) {
		switch {
		case !b.zero || !finiteOperand(n, c, 0):
			multiply(c)
			exposeZeros(result(n, c), sparseRows(a, at, c), b.nonFinite, n.TransA)
		case !c.Add:
			clear(c.Dst)
		}
	}
	if n.TransA || !at.Looped {
		return Kernel{Run: func(c *Call) { run(c, surveyOf(right(n, c))) }}
	}
	var shared survey // every block meets the same right operand
	return Kernel{Pack: func(c *Call) { shared = surveyOf(right(n, c)) }, Run: func(c *Call) { run(c, shared) }}
}

func gramCode(n *Node, at Site) Kernel {
	a := n.Args[0].factor()
	return Kernel{Run: strongly(n,
		func(c *Call) { kernel.SpGram(result(n, c), sparseRows(a, at, c), c.In[1], c.Add) },
		func(c *Call, before []float64) {
			restore(c.Dst, before)
			addGramStrongly(result(n, c), sparseRows(a, at, c), c.In[1])
		})}
}

// matrix views some rows of n. A vector is a column.
func matrix[T kernel.Float](n *Node, data []T, transposed bool) kernel.Matrix[T] {
	cols := n.Shape[1:].Size()
	m := kernel.RowMajor(len(data)/cols, cols, data)
	if transposed {
		return m.T()
	}
	return m
}

// sparseRows returns the rows of a that a call is at.
func sparseRows(a *kernel.CSR, at Site, c *Call) kernel.CSR {
	if at.Looped {
		return a.RowRange(c.Lo, c.Hi)
	}
	return *a
}

func result(n *Node, c *Call) kernel.Mat { return matrix(n, c.Dst, false) }
func right(n *Node, c *Call) kernel.Mat  { return matrix(n.Args[1], c.In[1], n.TransB) }
