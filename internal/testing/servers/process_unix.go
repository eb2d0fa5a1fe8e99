//go:build unix

package servers

import (
	"os"
	"os/exec"
	"strconv"
	"syscall"
)

// ownSession keeps a terminal's Ctrl-C from the server, so that its clients can finish first.
func ownSession() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setsid: true} }

// killWithChildren ends the session that ownSession began, which for a worker of Spark has its executor too.
func killWithChildren(p *os.Process) error { return syscall.Kill(-p.Pid, syscall.SIGKILL) }

// Hang stops the server in its tracks until Resume. It still accepts connections.
func (p *Process) Hang() { p.signal(syscall.SIGSTOP) }

// Resume lets a hung server go on.
func (p *Process) Resume() { p.signal(syscall.SIGCONT) }

func (p *Process) signal(s syscall.Signal) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.alive() {
		_ = p.running.Signal(s) // fails only if it has just ended
	}
}

// tieToParent has the process killed when this one ends, however that happens:
// a shell waits on a pipe that only the end of this process closes.
func tieToParent(pid int) (untie func(), err error) {
	watcher := exec.Command("/bin/sh", "-c", `read -r _ || kill -9 "$0"`, strconv.Itoa(pid)) //nolint:noctx // It lasts as long as the server.
	watcher.SysProcAttr = ownSession()
	pipe, err := watcher.StdinPipe()
	if err != nil {
		return nil, err
	}
	return func() {
		_, _ = pipe.Write([]byte("\n"))
		_ = watcher.Wait()
	}, watcher.Start()
}
