// Command kith finds the people who belong with the ones you already know.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/kith/kith/cmd/kith/internal/crash"
	"github.com/kith/kith/cmd/kith/internal/heap"
	"github.com/kith/kith/internal/problem"
)

func main() {
	crash.StandOut()
	heap.KeepTight()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal starts an orderly stop; a second one kills.
	context.AfterFunc(ctx, stop)
	if err := execute(ctx, os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "kith:", inert(err.Error()))
		os.Exit(int(problem.KindOf(err)))
	}
}
