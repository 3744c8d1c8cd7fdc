package enclose

import "github.com/saddle-go/saddle/internal/compile/ir"

func HasRule(op *ir.Op) bool { return methods[op] != nil }
