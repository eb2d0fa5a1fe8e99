//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// AHEAD is how many edges early a neighbour's row is requested from memory.
#define AHEAD 96

// ONE to FOUR apply an operation to each register of a panel's row.
#define ONE(op) op(0, Y0)
#define TWO(op) ONE(op); op(32, Y1)
#define THREE(op) TWO(op); op(64, Y2)
#define FOUR(op) THREE(op); op(96, Y3)

// Rows go to the second-level cache, which can wait for more lines at once than the first.
#define FETCH1 PREFETCHT1 (SI)(DX*1)
#define FETCH2 FETCH1; PREFETCHT1 32(SI)(DX*1)
#define FETCH3 FETCH1; PREFETCHT1 64(SI)(DX*1)

#define ZERO(at, sum) VXORPS sum, sum, sum
#define GATHER(at, sum) VFMADD231PS at(SI)(DX*1), Y4, sum

// Y11 masks out the old value when keep is 0, in case it is not a number.
#define STORE(at, sum) \
	VMULPS      Y4, sum, sum;       \
	VFMADD231PS at(R14), Y13, sum;  \
	VANDPS      at(DI), Y11, Y5;    \
	VFMADD231PS Y5, Y14, sum;       \
	VMOVUPS     sum, at(DI)

// The same for a row in half precision.
#define HALVES(op) op(0, Y0); op(16, Y1); op(32, Y2); op(48, Y3)
#define GATHER16(at, sum) VCVTPH2PS at(SI)(DX*1), Y5; VFMADD231PS Y5, Y4, sum

#define STORE16(at, sum) \
	VMULPS      Y4, sum, sum; \
	VCVTPH2PS   at(R14), Y5;  \
	VFMADD231PS Y5, Y13, sum; \
	VCVTPH2PS   at(DI), Y5;   \
	VANDPS      Y5, Y11, Y5;  \
	VFMADD231PS Y5, Y14, sum; \
	VCVTPS2PH   $0, sum, at(DI)

#define ROWS(each, fetch, gather, store, row, edge, done) \
row:                                  \
	each(ZERO);                       \
	MOVQ         8(R8), CX;           \
	CMPQ         BX, CX;              \
	JGE          done;                \
edge:                                 \
	LEAQ         AHEAD(BX), DX;       \
	CMPQ         DX, panel_lastEdge(AX); \
	CMOVQGT      BX, DX;              \
	MOVL         (R9)(DX*4), DX;      \
	IMULQ        R12, DX;             \
	fetch;                            \
	MOVL         (R9)(BX*4), DX;      \
	IMULQ        R12, DX;             \
	VBROADCASTSS (R10), Y4;           \
	each(gather);                     \
	ADDQ         panel_weightStep(AX), R10; \
	INCQ         BX;                  \
	CMPQ         BX, CX;              \
	JLT          edge;                \
done:                                 \
	VBROADCASTSS (R11), Y4;           \
	VMULPS       Y12, Y4, Y4;         \
	each(store);                      \
	ADDQ         panel_scaleStep(AX), R11; \
	ADDQ         R12, DI;             \
	ADDQ         R12, R14;            \
	ADDQ         $8, R8;              \
	DECQ         R13;                 \
	JNZ          row;                 \
	VZEROUPPER;                       \
	RET

// func spreadAVX2(p *panel)
TEXT ·spreadAVX2(SB), NOSPLIT, $0-8
	MOVQ         p+0(FP), AX
	MOVQ         panel_dst(AX), DI
	MOVQ         panel_own(AX), R14
	MOVQ         panel_src(AX), SI
	MOVQ         panel_offsets(AX), R8
	MOVQ         panel_targets(AX), R9
	MOVQ         panel_scale(AX), R11
	MOVQ         panel_rowBytes(AX), R12
	MOVQ         panel_rows(AX), R13
	MOVQ         (R8), BX                 // the current edge
	MOVQ         panel_weightStep(AX), R10
	IMULQ        BX, R10
	ADDQ         panel_weights(AX), R10
	VBROADCASTSS panel_gain(AX), Y12
	VBROADCASTSS panel_self(AX), Y13
	VBROADCASTSS panel_keep(AX), Y14
	VXORPS       Y11, Y11, Y11
	VCMPPS       $4, Y11, Y14, Y11        // not equal
	MOVQ         panel_registers(AX), CX
	CMPB         panel_half(AX), $0
	JNE          row16
	CMPQ         CX, $2
	JLT          row1
	JEQ          row2
	CMPQ         CX, $3
	JEQ          row3
	ROWS(FOUR, FETCH3, GATHER, STORE, row4, edge4, done4)
	ROWS(THREE, FETCH3, GATHER, STORE, row3, edge3, done3)
	ROWS(TWO, FETCH2, GATHER, STORE, row2, edge2, done2)
	ROWS(ONE, FETCH1, GATHER, STORE, row1, edge1, done1)
	ROWS(HALVES, FETCH1, GATHER16, STORE16, row16, edge16, done16)

// func narrowF16C(dst, src *float32, registers int, scale float32)
TEXT ·narrowF16C(SB), NOSPLIT, $0-28
	MOVQ         dst+0(FP), DI
	MOVQ         src+8(FP), SI
	MOVQ         registers+16(FP), CX
	VBROADCASTSS scale+24(FP), Y1

next:
	VMULPS    (SI), Y1, Y0
	VCVTPS2PH $0, Y0, (DI)
	ADDQ      $32, SI
	ADDQ      $16, DI
	DECQ      CX
	JNZ       next
	VZEROUPPER
	RET

// func widenF16C(dst, src *float32, registers int, scale float32)
TEXT ·widenF16C(SB), NOSPLIT, $0-28
	MOVQ         dst+0(FP), DI
	MOVQ         src+8(FP), SI
	MOVQ         registers+16(FP), CX
	VBROADCASTSS scale+24(FP), Y1

next:
	VCVTPH2PS (SI), Y0
	VMULPS    Y1, Y0, Y0
	VMOVUPS   Y0, (DI)
	ADDQ      $16, SI
	ADDQ      $32, DI
	DECQ      CX
	JNZ       next
	VZEROUPPER
	RET
