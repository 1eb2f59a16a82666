#include "textflag.h"

// func spin(rounds int)
TEXT ·spin(SB), NOSPLIT, $0-4
	MOVW rounds+0(FP), R1

loop:
	ADDU $-1, R1
	BNE  R1, loop // the assembler adds a delay slot
	RET
