//go:build !purego

#include "textflag.h"

// exp(x) is 2^n * 2^f, where n is the integer nearest to x log2(e). A Taylor
// series of degree 5 gives 2^f to within 4e-6.
DATA constants<>+0(SB)/4, $-30.0          // leastExponent
DATA constants<>+4(SB)/4, $1.44269504     // log2(e)
DATA constants<>+8(SB)/4, $1.0
DATA constants<>+12(SB)/4, $0.693147181
DATA constants<>+16(SB)/4, $0.240226507
DATA constants<>+20(SB)/4, $0.0555041087
DATA constants<>+24(SB)/4, $0.00961812911
DATA constants<>+28(SB)/4, $0.00133335581
DATA constants<>+32(SB)/4, $-3.0e38
GLOBL constants<>(SB), RODATA|NOPTR, $36

// ACROSS leaves in every lane of y the reduction of all its lanes.
#define ACROSS(op, y) \
	VPERM2F128 $1, y, y, Y2; \
	op         Y2, y, y;     \
	VPERMILPS  $0x4e, y, Y2; \
	op         Y2, y, y;     \
	VPERMILPS  $0xb1, y, Y2; \
	op         Y2, y, y

// func softmaxAVX2(dst, field, bias, price, load *float32, rows, rowBytes int, keep, gain float32)
TEXT ·softmaxAVX2(SB), NOSPLIT, $0-64
	MOVQ         dst+0(FP), DI
	MOVQ         field+8(FP), SI
	MOVQ         bias+16(FP), R8
	MOVQ         price+24(FP), R9
	MOVQ         load+32(FP), R10
	MOVQ         rows+40(FP), CX
	MOVQ         rowBytes+48(FP), DX
	LEAQ         keep+56(FP), AX
	VBROADCASTSS (AX), Y5
	LEAQ         gain+60(FP), R11
	VBROADCASTSS constants<>+0(SB), Y7
	VBROADCASTSS constants<>+4(SB), Y8
	VBROADCASTSS constants<>+8(SB), Y9
	VBROADCASTSS constants<>+12(SB), Y10
	VBROADCASTSS constants<>+16(SB), Y11
	VBROADCASTSS constants<>+20(SB), Y12
	VBROADCASTSS constants<>+24(SB), Y13
	VBROADCASTSS constants<>+28(SB), Y14
	VSUBPS       Y5, Y9, Y6 // 1 - keep

row:
	VBROADCASTSS (R10), Y3
	VBROADCASTSS (R11), Y4
	VBROADCASTSS constants<>+32(SB), Y0 // the row's largest value
	XORQ         AX, AX

shift:
	VMULPS       (SI)(AX*1), Y4, Y1
	VADDPS       (R8)(AX*1), Y1, Y1
	VFNMADD231PS (R9)(AX*1), Y3, Y1
	VMOVUPS      Y1, (SI)(AX*1)
	VMAXPS       Y1, Y0, Y0
	ADDQ         $32, AX
	CMPQ         AX, DX
	JLT          shift
	ACROSS(VMAXPS, Y0)
	VXORPS       Y4, Y4, Y4 // the row's total
	XORQ         AX, AX

raise:
	VMOVUPS     (SI)(AX*1), Y1
	VSUBPS      Y0, Y1, Y1
	VMAXPS      Y7, Y1, Y1
	VMULPS      Y8, Y1, Y1
	VCVTPS2DQ   Y1, Y2
	VCVTDQ2PS   Y2, Y3
	VSUBPS      Y3, Y1, Y1
	VMOVAPS     Y14, Y3
	VFMADD213PS Y13, Y1, Y3
	VFMADD213PS Y12, Y1, Y3
	VFMADD213PS Y11, Y1, Y3
	VFMADD213PS Y10, Y1, Y3
	VFMADD213PS Y9, Y1, Y3
	VPSLLD      $23, Y2, Y2
	VPADDD      Y2, Y3, Y3
	VMOVUPS     Y3, (SI)(AX*1)
	VADDPS      Y3, Y4, Y4
	ADDQ        $32, AX
	CMPQ        AX, DX
	JLT         raise
	ACROSS(VADDPS, Y4)
	VDIVPS      Y4, Y6, Y4
	XORQ        AX, AX

blend:
	VMULPS      (SI)(AX*1), Y4, Y1
	VFMADD231PS (DI)(AX*1), Y5, Y1
	VMOVUPS     Y1, (DI)(AX*1)
	ADDQ        $32, AX
	CMPQ        AX, DX
	JLT         blend

	ADDQ DX, SI
	ADDQ DX, DI
	ADDQ $4, R10
	DECQ CX
	JNZ  row
	VZEROUPPER
	RET
