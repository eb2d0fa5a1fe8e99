//go:build !amd64 || purego

package kernel

var (
	spread   = spreadPortable
	multiply = multiplyPortable
	softmax  = softmaxPortable
)
