//go:build !purego

#include "go_asm.h"
#include "textflag.h"

#define TERM(a, sum) \
	VBROADCASTSS a, Y9; \
	VFMADD231PS  Y9, Y8, sum

#define STORE(sum) \
	VMOVUPS sum, (DI); \
	ADDQ    DX, DI

// func multiplyAVX2(t *tile, weights *float32, weightStep int)
TEXT ·multiplyAVX2(SB), NOSPLIT, $0-24
	MOVQ   t+0(FP), AX
	MOVQ   weights+8(FP), R12
	MOVQ   weightStep+16(FP), R13
	MOVQ   tile_a(AX), SI
	MOVQ   tile_b(AX), BX
	MOVQ   tile_depth(AX), CX
	MOVQ   tile_aRow(AX), R8
	MOVQ   tile_aStep(AX), R10
	MOVQ   tile_bStride(AX), R11
	SHLQ   $2, R8
	SHLQ   $2, R10
	SHLQ   $2, R11
	LEAQ   (R8)(R8*2), R9 // three rows of a
	LEAQ   (SI)(R8*4), DI // the fifth row of a
	VXORPS Y0, Y0, Y0
	VXORPS Y1, Y1, Y1
	VXORPS Y2, Y2, Y2
	VXORPS Y3, Y3, Y3
	VXORPS Y4, Y4, Y4
	VXORPS Y5, Y5, Y5
	VXORPS Y6, Y6, Y6
	VXORPS Y7, Y7, Y7

term:
	VBROADCASTSS (R12), Y8
	VMULPS       (BX), Y8, Y8
	TERM((SI), Y0)
	TERM((SI)(R8*1), Y1)
	TERM((SI)(R8*2), Y2)
	TERM((SI)(R9*1), Y3)
	TERM((DI), Y4)
	TERM((DI)(R8*1), Y5)
	TERM((DI)(R8*2), Y6)
	TERM((DI)(R9*1), Y7)
	ADDQ         R10, SI
	ADDQ         R10, DI
	ADDQ         R11, BX
	ADDQ         R13, R12
	DECQ         CX
	JNZ          term

	MOVQ tile_out(AX), DI
	MOVQ tile_outStride(AX), DX
	SHLQ $2, DX
	STORE(Y0)
	STORE(Y1)
	STORE(Y2)
	STORE(Y3)
	STORE(Y4)
	STORE(Y5)
	STORE(Y6)
	STORE(Y7)
	VZEROUPPER
	RET
