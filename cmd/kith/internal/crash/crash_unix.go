//go:build unix

package crash

import (
	"os"
	"os/exec"
	"os/signal"
	"syscall"
)

func prepare() {
	// A core file would hold the graph and the secrets.
	if os.Getenv("GOTRACEBACK") != "crash" {
		_ = syscall.Setrlimit(syscall.RLIMIT_CORE, &syscall.Rlimit{})
	}
	// A container's first process cannot abort itself, and Go then exits with 2 after all.
	if os.Getpid() == 1 {
		if code, err := runChild(); err == nil {
			os.Exit(code)
		}
	}
}

// runChild runs this program again, passes signals on, and returns its exit code as a shell would.
func runChild() (code int, err error) {
	const bySignal = 128
	program, err := os.Executable()
	if err != nil {
		return 0, err
	}
	signals := make(chan os.Signal, 4)
	signal.Notify(signals, syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT)
	defer signal.Stop(signals)
	// In a session of its own, the child hears a terminal's Ctrl-C once, and not twice.
	child := &exec.Cmd{Path: program, Args: os.Args, Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr, SysProcAttr: &syscall.SysProcAttr{Setsid: true}}
	if err := child.Start(); err != nil {
		return 0, err
	}
	go func() {
		for s := range signals {
			_ = child.Process.Signal(s) // fails only once it has ended
		}
	}()
	_ = child.Wait() // its state says it all
	if status, ok := child.ProcessState.Sys().(syscall.WaitStatus); ok && status.Signaled() {
		return bySignal + int(status.Signal()), nil
	}
	return child.ProcessState.ExitCode(), nil
}
