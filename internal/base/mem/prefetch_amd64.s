#include "textflag.h"

// func prefetchForWrite(start unsafe.Pointer, size uintptr)
TEXT ·prefetchForWrite(SB), NOSPLIT, $0-16
	MOVQ start+0(FP), AX
	MOVQ size+8(FP), CX

line:
	// PREFETCHW (AX), which the assembler has no name for.
	BYTE $0x0f; BYTE $0x0d; BYTE $0x08
	ADDQ $64, AX
	SUBQ $64, CX
	JGT  line
	RET

// func prefetchForRead(p unsafe.Pointer)
TEXT ·prefetchForRead(SB), NOSPLIT, $0-8
	MOVQ p+0(FP), AX
	PREFETCHT0 (AX)
	RET
