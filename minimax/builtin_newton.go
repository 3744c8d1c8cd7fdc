package minimax

import "github.com/saddle-go/saddle/minimax/newton"

var _ = builtIn(
	newton.MinMax{}, newton.InexactMinMax{}, newton.SubsampledMinMax{},
	newton.CRN{}, newton.HomotopyCRN{}, newton.Extragradient{}, newton.OGDA{},
)
