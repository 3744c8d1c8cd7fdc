package minimax

import (
	"github.com/saddle-go/saddle/minimax/coinbet"
	"github.com/saddle-go/saddle/minimax/firstorder"
)

var _ = builtIn(
	firstorder.GDA{}, firstorder.AveragedGDA{}, firstorder.Extragradient{}, firstorder.OGDA{},
	firstorder.SEG{}, firstorder.SOGDA{}, firstorder.PrimalDual{},
	coinbet.MinMax{}, coinbet.Restarted{}, coinbet.Simplex{},
)
