package rig

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"strings"
	"sync"

	"github.com/kith/kith/connector"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

// Process is a running or finished command.
type Process struct {
	w        *World
	cmd      *exec.Cmd
	Out, Err Output
	Done     chan struct{} // closed when it has ended
}

// Output is a stream's text so far.
type Output struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (o *Output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buffer.Write(p)
}

func (o *Output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buffer.String()
}

// Start writes the config and starts kith in the World's folder.
func (w *World) Start(args ...string) *Process {
	w.Helper()
	w.WriteConfig()
	return w.StartProgram(servertest.Binary(w.T), args...)
}

// StartProgram starts any program in the World's folder. It ends with the test.
func (w *World) StartProgram(program string, args ...string) *Process {
	w.Helper()
	p := &Process{w: w, cmd: exec.CommandContext(w.Context(), program), Done: make(chan struct{})}
	for _, arg := range args {
		p.cmd.Args = append(p.cmd.Args, w.Expand(arg))
	}
	p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr = w.Dir, &p.Out, &p.Err
	p.cmd.Env = append(os.Environ(), "NEO4J_PASSWORD="+w.Neo4j.Password)
	w.Must(p.cmd.Start())
	go func() {
		_ = p.cmd.Wait() // Code tells how it ended
		close(p.Done)
	}()
	w.Cleanup(func() { <-p.Done })
	return p
}

// Signal sends a signal, unless the process has ended.
func (p *Process) Signal(signal os.Signal) { _ = p.cmd.Process.Signal(signal) }

// Ended reports whether the process has ended.
func (p *Process) Ended() bool {
	select {
	case <-p.Done:
		return true
	default:
		return false
	}
}

// Code waits for the end and returns the exit code, which is -1 after a kill.
func (p *Process) Code() int {
	<-p.Done
	return p.cmd.ProcessState.ExitCode()
}

// Exits fails the test unless the process ends with this code, and says each phrase on standard error.
func (p *Process) Exits(code int, phrases ...string) *Process {
	p.w.Helper()
	if p.Code() != code {
		p.w.Fatalf("%q ended with %d, want %d\n%s%s", p.cmd.Args[1:], p.Code(), code, &p.Out, &p.Err)
	}
	p.w.Says(p.Err.String(), phrases...)
	return p
}

// Prints fails the test unless each phrase is on standard output.
func (p *Process) Prints(phrases ...string) {
	p.w.Helper()
	p.w.Says(p.Out.String(), phrases...)
}

// Says fails the test unless the text holds each phrase.
func (w *World) Says(text string, phrases ...string) {
	w.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, w.Expand(phrase)) {
			w.Fatalf("%q is not in:\n%s", w.Expand(phrase), text)
		}
	}
}

// JSON decodes a finished process's standard output.
func JSON[T any](p *Process) (value T) {
	p.w.Helper()
	<-p.Done
	if err := json.Unmarshal([]byte(p.Out.String()), &value); err != nil {
		p.w.Fatalf("%v in:\n%s%s", err, &p.Out, &p.Err)
	}
	return value
}

// Sync runs a sync that must succeed, and returns the report of its first audience.
func (w *World) Sync(args ...string) connector.AudienceReport {
	w.Helper()
	return JSON[connector.Report](w.Start(append([]string{"sync", "--json"}, args...)...).Exits(0)).Audiences[0]
}

// SyncIsSilent fails the test if a sync writes a node or publishes a member event.
func (w *World) SyncIsSilent() {
	w.Helper()
	for _, a := range JSON[connector.Report](w.Start("sync", "--json").Exits(0)).Audiences {
		if a.Entered+a.Exited+a.Resent+a.Written > 0 {
			w.Fatalf("a run with nothing to do did something: %+v", a)
		}
	}
}
