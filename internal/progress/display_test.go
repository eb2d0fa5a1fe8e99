package progress

import (
	"bytes"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// screen returns what a terminal would show after the display's output so far.
func screen(d *Display) string {
	d.mu.Lock()
	defer d.mu.Unlock()
	var lines []string
	for line := range strings.SplitSeq(fmt.Sprint(d.out), "\n") {
		cells, at := bytes.Repeat([]byte{' '}, 200), 0
		for _, b := range []byte(line) {
			switch b {
			case '\r':
				at = 0
			case '\b':
				at--
			default:
				cells[at] = b
				at++
			}
		}
		lines = append(lines, strings.TrimRight(string(cells), " "))
	}
	return strings.Join(lines, "\n")
}

func expectScreen(t *testing.T, d *Display, after time.Duration, want string) {
	t.Helper()
	time.Sleep(after)
	synctest.Wait()
	if got := screen(d); got != want {
		t.Errorf("the screen shows\n%q, want\n%q", got, want)
	}
}

func TestATerminalShowsRateAndTimeLeftBelowTheLog(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		width := 80
		d := NewDisplay(&bytes.Buffer{}, func() int { return width })
		phase := Begin(Watch(t.Context(), d), "read", "edges", 8_000_000)
		phase.Add(2_000_000)
		expectScreen(t, d, drawAfter/2, "")
		expectScreen(t, d, 2*time.Second-drawAfter/2, "read  [=====               ]   25%  1M edges/s  6s left")
		_, _ = d.Write([]byte("a log line\n"))
		d.mu.Lock()
		width = 40
		d.mu.Unlock()
		expectScreen(t, d, 2*time.Second, "a log line\nread   25%  500k edges/s  12s left")
		phase.Add(8_000_000)
		expectScreen(t, d, time.Second, "a log line\nread  10M edges  2M edges/s  5s")
		phase.End()
		expectScreen(t, d, time.Second, "a log line\n")
	})
}

func TestElsewhereOnlyLongPhasesAreLogged(t *testing.T) {
	defer slog.SetDefault(slog.Default())
	synctest.Test(t, func(t *testing.T) {
		d := NewDisplay(&bytes.Buffer{}, nil)
		slog.SetDefault(slog.New(NewLogHandler(d, false)))
		quick := Begin(Watch(t.Context(), d), "quick", "", 0)
		time.Sleep(logEvery / 2)
		quick.End()
		expectScreen(t, d, time.Second, "")

		long := Begin(Watch(t.Context(), d), "write", "members", 400)
		long.Add(100)
		time.Sleep(logEvery + time.Second)
		long.End()
		expectScreen(t, d, time.Second, "phase under way  phase=write elapsed=10s done=100 unit=members perSecond=10 total=400 left=30s\n"+
			"phase ended  phase=write elapsed=11s\n")
	})
}

func TestLogLinesKeepUsersTextFromTheTerminal(t *testing.T) {
	var out bytes.Buffer
	slog.New(NewLogHandler(&out, false)).With("audience", "a b").Warn("odd \x1b[2J id", "time", "x\ny")
	if want := `warning: "odd \x1b[2J id"  audience="a b" time="x\ny"` + "\n"; out.String() != want {
		t.Errorf("got %q, want %q", out.String(), want)
	}
}
