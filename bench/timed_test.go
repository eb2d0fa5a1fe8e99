//go:build unix

package main

import (
	"bytes"
	"os"
	"runtime"
	"testing"
)

func TestMain(m *testing.M) {
	launchIfAsked()
	os.Exit(m.Run())
}

func TestAProcessIsNotChargedWithTheBenchmarksMemory(t *testing.T) {
	const heldMB = 300
	held := bytes.Repeat([]byte{1}, heldMB*1e6)
	s, out, err := timed(t.Context(), "echo", "hello")
	runtime.KeepAlive(held)
	if err != nil || string(out) != "hello\n" {
		t.Fatalf("output %q, error %v", out, err)
	}
	if s.megabytes <= 0 || s.megabytes >= heldMB {
		t.Errorf("echo took %.0f MB while its caller held %d MB", s.megabytes, heldMB)
	}
}
