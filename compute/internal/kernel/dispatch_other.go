//go:build !amd64 || purego

package kernel

import "github.com/kith/kith/internal/graph"

var (
	spread   = spreadPortable
	multiply = multiplyPortable
	softmax  = softmaxPortable
)

func recurRoughly(_, _ Block, _ graph.Rows, _ Recurrence) (done bool, err error) { return false, nil }
