//go:build unix

package main

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"syscall"
	"time"
)

// launchCommand is the first argument that makes this program a launcher for timed.
const launchCommand = "launch"

// timed runs a whole process, and returns its standard output.
//
// On Linux, a process's peak memory starts at that of its parent, and the benchmark
// holds whole graphs. So a fresh, small copy of the benchmark starts the process.
func timed(ctx context.Context, program string, args ...string) (s sample, out []byte, err error) {
	self, err := os.Executable()
	if err != nil {
		return s, nil, err
	}
	var stdout, stderr bytes.Buffer
	launcher := exec.CommandContext(ctx, self, append([]string{launchCommand, program}, args...)...)
	launcher.Stdout, launcher.Stderr = &stdout, &stderr
	launcher.Cancel = func() error { return launcher.Process.Signal(os.Interrupt) }
	if err := launcher.Run(); err != nil {
		return s, nil, fmt.Errorf("%s %q: %w\n%s", program, args, err, &stderr)
	}
	end := bytes.LastIndexByte(stdout.Bytes(), '\n')
	_, err = fmt.Sscan(string(stdout.Bytes()[end+1:]), &s.seconds, &s.megabytes)
	return s, stdout.Bytes()[:max(end, 0)], err
}

// launchIfAsked runs the program that timed names, adds a line with its seconds and peak megabytes to its output, and exits.
func launchIfAsked() {
	if len(os.Args) < 3 || os.Args[1] != launchCommand {
		return
	}
	s, err := launch(os.Args[2], os.Args[3:])
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("\n%g %g", s.seconds, s.megabytes)
	os.Exit(0)
}

func launch(program string, args []string) (sample, error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	began := time.Now()
	if err := cmd.Run(); err != nil {
		return sample{}, err
	}
	s := sample{seconds: time.Since(began).Seconds()}
	if usage, ok := cmd.ProcessState.SysUsage().(*syscall.Rusage); ok {
		s.megabytes = float64(usage.Maxrss) / 1e6
		if runtime.GOOS != "darwin" { // which counts bytes, where the others count KiB
			s.megabytes *= 1024
		}
	}
	return s, nil
}
