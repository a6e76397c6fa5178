#include "textflag.h"

// The code changes no general register, and of the stack it uses only its return address.
TEXT ·call(SB), NOSPLIT, $8-32
	MOVQ text+0(FP), AX
	MOVQ planes+8(FP), SI
	MOVQ spills+16(FP), DI
	MOVQ constants+24(FP), DX
	CALL AX
	VZEROUPPER
	RET
