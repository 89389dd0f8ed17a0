#include "textflag.h"

// The neighbours are fetched this many bytes ahead, which the hardware fails to do among so many scattered loads.
#define AHEAD 2048

// func sumFloatsSSE2(sums []float64, values *float64, starts, neighbors *uint32) (some uint64)
TEXT ·sumFloatsSSE2(SB), NOSPLIT, $0-56
	MOVQ sums_base+0(FP), DI
	MOVQ sums_len+8(FP), R8
	MOVQ values+24(FP), SI
	MOVQ starts+32(FP), R9
	MOVQ neighbors+40(FP), R10

	// CX counts the vertices, R11 collects the result, and AX runs through the neighbours up to DX.
	XORQ CX, CX
	XORQ R11, R11
	MOVL (R9), AX
	LEAQ (R10)(AX*4), AX
	JMP  nextVertex

vertex:
	MOVL       4(R9)(CX*4), DX
	LEAQ       (R10)(DX*4), DX
	LEAQ       -16(DX), R13
	XORPS      X0, X0
	PREFETCHT0 AHEAD(AX)
	CMPQ       AX, R13
	JHI        rest

four:
	PREFETCHT0 AHEAD(AX)
	MOVL       (AX), BX
	MOVL       4(AX), R12
	MOVSD      (SI)(BX*8), X1
	MOVHPD     (SI)(R12*8), X1
	MOVL       8(AX), BX
	MOVL       12(AX), R12
	MOVSD      (SI)(BX*8), X2
	MOVHPD     (SI)(R12*8), X2
	ADDPD      X2, X1
	ADDPD      X1, X0
	ADDQ       $16, AX
	CMPQ       AX, R13
	JLS        four

	MOVHLPS X0, X1
	ADDSD   X1, X0

rest:
	CMPQ AX, DX
	JEQ  done

one:
	MOVL  (AX), BX
	ADDSD (SI)(BX*8), X0
	ADDQ  $4, AX
	CMPQ  AX, DX
	JNE   one

done:
	MOVSD X0, (DI)(CX*8)

	// Doubling the bits drops the sign, and negating them sets the carry unless they are zero.
	MOVQ X0, BX
	ADDQ BX, BX
	NEGQ BX
	SBBQ BX, BX
	ANDQ $1, BX
	SHLQ CX, BX
	ORQ  BX, R11
	INCQ CX

nextVertex:
	CMPQ CX, R8
	JLT  vertex
	MOVQ R11, some+48(FP)
	RET
