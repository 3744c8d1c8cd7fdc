//go:build !purego

#include "textflag.h"

// func call(entry uintptr, frame *uintptr)
TEXT ·call(SB), NOSPLIT|NOFRAME, $0-16
	MOVD entry+0(FP), R1
	MOVD frame+8(FP), R0
	JMP  (R1)
