//go:build !purego

#include "textflag.h"

// func readReturns(r *returns)
TEXT ·readReturns(SB), NOSPLIT|NOFRAME, $0-8
	MOVD r+0(FP), R0
	MOVD R29, R1
	MOVD $4, R2

next:
	CBZ    R1, done
	MOVD   8(R1), R3
	MOVD.P R3, 8(R0)
	MOVD   (R1), R1
	SUB    $1, R2
	CBNZ   R2, next

done:
	RET
