package kernel

import "math"

// Log is math.Log of a positive number to 3 decimals, and several times faster.
// It reads the exponent from the bits, and fits a cubic to the logarithm of the mantissa.
func Log(x float32) float32 {
	bits := math.Float32bits(x)
	f := math.Float32frombits(bits&0x7fffff|0x3f800000) - 1
	return (float32(int32(bits>>23)-127) + f*(1.4208645+f*(-0.5772507+f*0.1563862))) * math.Ln2
}
