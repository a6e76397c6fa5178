#include "textflag.h"

// ROUND has peakChains multiply-adds of zeros.
#define ROUND(x, a, b, c, d, e, f, g, h, i, j, k, l) \
	VFMADD231PD x, x, a; VFMADD231PD x, x, b; VFMADD231PD x, x, c; VFMADD231PD x, x, d; \
	VFMADD231PD x, x, e; VFMADD231PD x, x, f; VFMADD231PD x, x, g; VFMADD231PD x, x, h; \
	VFMADD231PD x, x, i; VFMADD231PD x, x, j; VFMADD231PD x, x, k; VFMADD231PD x, x, l

TEXT ·multiplyAddAVX512(SB), NOSPLIT, $0-8
	MOVQ rounds+0(FP), CX
	VZEROALL

loop:
	ROUND(Z0, Z1, Z2, Z3, Z4, Z5, Z6, Z7, Z8, Z9, Z10, Z11, Z12)
	DECQ CX
	JNE  loop
	VZEROUPPER
	RET

TEXT ·multiplyAddAVX2(SB), NOSPLIT, $0-8
	MOVQ rounds+0(FP), CX
	VZEROALL

loop:
	ROUND(Y0, Y1, Y2, Y3, Y4, Y5, Y6, Y7, Y8, Y9, Y10, Y11, Y12)
	DECQ CX
	JNE  loop
	VZEROUPPER
	RET
