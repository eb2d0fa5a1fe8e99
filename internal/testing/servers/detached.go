package servers

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"time"
)

// marker is an argument that tells the server in dir from any process that later gets its id.
func marker(dir string) string { return "-Dkith.server=[" + dir + "]" }

func pidFile(dir string) string { return filepath.Join(dir, "server.pid") }

func recordPID(dir string, pid int) error {
	return os.WriteFile(pidFile(dir), []byte(strconv.Itoa(pid)), 0o600)
}

// detachedPID returns the id of the detached server in dir, if it still runs.
func detachedPID(ctx context.Context, dir string) (pid int, running bool) {
	dir, err := realPath(dir)
	if err != nil {
		return 0, false
	}
	recorded, _ := os.ReadFile(pidFile(dir))
	pid, err = strconv.Atoi(string(recorded))
	if err != nil || pid <= 0 {
		return 0, false
	}
	line, err := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", pid))
	if err != nil {
		line, _ = exec.CommandContext(ctx, "ps", "-ww", "-o", "args=", "-p", strconv.Itoa(pid)).Output()
	}
	return pid, bytes.Contains(line, []byte(marker(dir)))
}

// stopDetached stops the detached server in dir, and leaves any other process alone.
func stopDetached(ctx context.Context, dir string) error {
	for _, signal := range []os.Signal{syscall.SIGTERM, os.Kill} {
		pid, running := detachedPID(ctx, dir)
		if !running {
			return nil
		}
		process, err := os.FindProcess(pid)
		if err != nil {
			return err
		}
		if err := process.Signal(signal); err != nil && !errors.Is(err, os.ErrProcessDone) {
			return fmt.Errorf("stop process %d: %w", pid, err)
		}
		for deadline := time.Now().Add(stopLimit); running && time.Now().Before(deadline); {
			time.Sleep(pollEvery)
			_, running = detachedPID(ctx, dir)
		}
	}
	if pid, running := detachedPID(ctx, dir); running {
		return fmt.Errorf("process %d does not end", pid)
	}
	return nil
}

func realPath(dir string) (string, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(dir)
}
