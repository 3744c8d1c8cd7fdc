//go:build !purego

#include "textflag.h"

// func readReturns(r *returns)
TEXT ·readReturns(SB), NOSPLIT|NOFRAME, $0-8
	MOVQ r+0(FP), DI
	MOVQ BP, SI
	XORQ CX, CX

next:
	TESTQ SI, SI
	JZ    done
	MOVQ  8(SI), AX
	MOVQ  AX, (DI)(CX*8)
	MOVQ  (SI), SI
	INCQ  CX
	CMPQ  CX, $4
	JLT   next

done:
	RET
