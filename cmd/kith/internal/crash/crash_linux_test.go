package crash

import (
	"os"
	"os/exec"
	"runtime/debug"
	"strings"
	"syscall"
	"testing"
)

const howToEnd = "KITH_TEST_ENDING"

func overflow(depth int) int { return overflow(depth+1) + 1 } //nolint:staticcheck // It is meant to have no end.

var endings = map[string]func(){
	"panic":       func() { go panic("on purpose"); select {} },
	"fatal error": func() { debug.SetMaxStack(1 << 20); os.Exit(overflow(0)) },
	"held":        func() { os.Exit(4) },
}

func TestMain(m *testing.M) {
	if end := endings[os.Getenv(howToEnd)]; end != nil {
		StandOut()
		end()
	}
	m.Run()
}

func TestACrashIsNoBadConfig(t *testing.T) {
	const bySignal, aborted = -1, 134
	container := &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWUSER | syscall.CLONE_NEWPID}
	for _, c := range []struct {
		name, ending string
		attributes   *syscall.SysProcAttr
		code         int
	}{
		{"a panic", "panic", nil, bySignal}, {"a fatal error", "fatal error", nil, bySignal},
		{"a panic of the first process", "panic", container, aborted}, {"an exit of the first process", "held", container, 4},
	} {
		t.Run(c.name, func(t *testing.T) {
			cmd := exec.CommandContext(t.Context(), os.Args[0])
			cmd.Env, cmd.SysProcAttr = []string{howToEnd + "=" + c.ending}, c.attributes
			output, err := cmd.CombinedOutput()
			if cmd.ProcessState == nil && c.attributes != nil {
				t.Skipf("this system makes no namespace for a test: %v", err)
			}
			if code := cmd.ProcessState.ExitCode(); code != c.code || code != 4 && !strings.Contains(string(output), c.ending) {
				t.Errorf("it ended with %v, want %d:\n%.500s", err, c.code, output)
			}
		})
	}
}
