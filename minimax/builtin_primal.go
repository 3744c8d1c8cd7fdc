package minimax

import "github.com/saddle-go/saddle/minimax/primal"

var _ = builtIn(primal.MCN{}, primal.IMCN{}, primal.LBFGS{})
