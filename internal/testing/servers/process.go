// Package servers runs real Neo4j, Kafka and Spark servers on loopback, from their jars.
// The demo, the tests and the benchmarks all start their servers here.
package servers

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"syscall"
	"time"
)

const (
	startLimit = 5 * time.Minute
	stopLimit  = 45 * time.Second
	pollEvery  = 50 * time.Millisecond
)

// Process is a server's JVM. It can be stopped and started again, on the same ports and data.
type Process struct {
	Dir string // holds the settings, the data and server.log

	name     string
	line     []string
	env      []string // added to this process's
	readyLog string   // what the server prints once it serves
	detached bool

	mu      sync.Mutex
	running *os.Process
	exited  chan struct{}
}

// Log returns the path of the server's output since its last start.
func (p *Process) Log() string { return filepath.Join(p.Dir, "server.log") }

// PID returns the id of a server that has been started, which is also that of its process group.
func (p *Process) PID() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.running.Pid
}

// Start starts the server unless it runs, and waits until it serves.
func (p *Process) Start(ctx context.Context) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.alive() {
		return nil
	}
	if err := p.spawn(); err != nil {
		return fmt.Errorf("start %s: %w", p.name, err)
	}
	if err := p.awaitReady(ctx); err != nil {
		p.kill()
		output, _ := os.ReadFile(p.Log())
		return fmt.Errorf("start %s: %w; the end of %s:\n%s", p.name, err, p.Log(), lastLines(output))
	}
	return nil
}

// Stop shuts the server down in good order, and kills it if that takes too long.
func (p *Process) Stop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.alive() && p.running.Signal(syscall.SIGTERM) == nil {
		select {
		case <-p.exited:
		case <-time.After(stopLimit):
		}
	}
	p.kill()
}

// Kill ends the server as a crash would.
func (p *Process) Kill() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.kill()
}

func (p *Process) kill() {
	if p.alive() {
		_ = killWithChildren(p.running) // fails only if it has just ended
		<-p.exited
	}
}

func (p *Process) alive() bool {
	select {
	case <-p.exited:
		return false
	default:
		return p.running != nil
	}
}

func (p *Process) spawn() error {
	log, err := os.Create(p.Log())
	if err != nil {
		return err
	}
	defer log.Close()
	cmd := exec.Command(p.line[0], append([]string{marker(p.Dir)}, p.line[1:]...)...) //nolint:noctx // The server outlives the call.
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = p.Dir, log, log, ownSession()
	cmd.Env = append(os.Environ(), p.env...)
	if err := cmd.Start(); err != nil {
		return err
	}
	untie := func() {}
	if p.detached {
		err = recordPID(p.Dir, cmd.Process.Pid)
	} else {
		untie, err = tieToParent(cmd.Process.Pid)
	}
	if err != nil {
		return errors.Join(err, cmd.Process.Kill(), cmd.Wait())
	}
	exited := make(chan struct{})
	p.running, p.exited = cmd.Process, exited
	go func() {
		_ = cmd.Wait() // the log says more than the status
		untie()
		close(exited)
	}()
	return nil
}

// awaitReady reads the log, because an open port might be another program's.
func (p *Process) awaitReady(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, startLimit)
	defer cancel()
	for {
		output, err := os.ReadFile(p.Log())
		if err != nil || bytes.Contains(output, []byte(p.readyLog)) {
			return err
		}
		select {
		case <-p.exited:
			return errors.New("it ended at once")
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pollEvery):
		}
	}
}
