package search_test

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"
)

// endless yields its start, and then the pieces that it makes, for ever.
type endless struct {
	pending string
	piece   func(i int) string
	pieces  int
}

func (e *endless) Read(p []byte) (n int, err error) {
	for n < len(p) {
		if e.pending == "" {
			e.pending = e.piece(e.pieces)
			e.pieces++
		}
		copied := copy(p[n:], e.pending)
		n, e.pending = n+copied, e.pending[copied:]
	}
	return n, nil
}

func repeated(start, piece string) io.Reader {
	return &endless{pending: start, piece: func(int) string { return piece }}
}

func TestPastALimitAnEndlessFileIsRefusedCheaply(t *testing.T) {
	inFolder(t)
	const edges, seeds = "- --seeds seeds.csv", "edges.csv --seeds -"
	for name, c := range map[string]struct {
		args  string
		input io.Reader
		want  string
	}{
		"one line":          {edges, repeated("", "x"), "line 1: the row is longer than 1 MiB"},
		"a later line":      {edges, repeated(strings.Repeat("a,b\n", 1e6), "x"), "line 1000001: the row is longer than 1 MiB"},
		"zeros":             {edges, repeated("", "\x00"), "line 1: the row has a zero byte"},
		"cells":             {edges, repeated("a,b\nb,c\n", ","), "line 3: the row has more than 16384 cells"},
		"wide rows":         {edges, repeated("", strings.Repeat("node;to,", 2000)+"\n"), "line 1: "},
		"an open quote":     {edges, repeated("a,b\n\"", "b,c\n"), "line 2: a quote opens"},
		"comments":          {edges, repeated("", "# nothing\n"), "the first 2 MiB hold no row"},
		"long ids":          {edges, repeated("a,b\n", "a,"+strings.Repeat("x", 5000)+"\n"), "longer than 4096 bytes"},
		"deep XML":          {edges, repeated("<graphml>", "<a>"), "nested more than 100 deep"},
		"a long tag":        {edges, repeated("<gexf ", `a="b" `), "longer than 4 MiB"},
		"XML attributes":    {edges, &endless{pending: "<graphml>", piece: func(i int) string { return fmt.Sprintf(`<key id="%d"/>`, i) }}, "more than 16384 attributes"},
		"deep GML":          {edges, repeated("graph [", " a ["), "nested more than 100 deep"},
		"a GML string":      {edges, repeated(`graph [ label "`, "x"), "longer than 1 MiB"},
		"GML attributes":    {edges, repeated("graph [ node [", " a 1"), "more than 16384 attributes"},
		"a Pajek line":      {edges, repeated("*Vertices 2\n", "1 "), "line 2: a value or line is longer than 1 MiB"},
		"nodes":             {edges, &endless{piece: func(i int) string { return fmt.Sprintf("%d,%d\n", i+2, i+3) }}, "more than the 512 MiB of memory"},
		"edges":             {edges, &endless{piece: func(i int) string { return fmt.Sprintf("%d,%d\n", i%9001, i/9001) }}, "more than the 512 MiB of memory"},
		"seeds":             {seeds, &endless{piece: func(i int) string { return fmt.Sprintf("u%d\n", i) }}, "more than the 512 MiB of memory"},
		"the factorisation": {edges, io.LimitReader(&endless{piece: func(i int) string { return fmt.Sprintf("%07d,%07d\n", 2*i+2, 2*i+3) }}, 16*800_000), "more than the 512 MiB of memory"},
		"one purchase":      {"--items - --predict buy", repeated("node,item,time\n", "a,b,2024-01-31\n"), "the same item over 100 times a day"},
		"audiences":         {seeds, &endless{piece: func(i int) string { return fmt.Sprintf("u20,a%d\n", i) }}, "more than 10000 audiences"},
	} {
		t.Run(name, func(t *testing.T) {
			wantCheapRefusal(t, c.args, c.input, c.want)
		})
	}
}

func capped(t *testing.T, args, scratch string) *exec.Cmd {
	t.Helper()
	const caps = `ulimit -d 524288 && ulimit -t 20 && exec "$@"` // 512 MiB, and 20 s of processor time
	cmd := exec.CommandContext(t.Context(), "sh", append([]string{"-c", caps, "sh"}, command(t, args).Args...)...)
	cmd.Env = []string{"GOMAXPROCS=2", "TMPDIR=" + scratch}
	return cmd
}

func wantCheapRefusal(t *testing.T, args string, input io.Reader, want string) {
	t.Helper()
	scratch := t.TempDir()
	cmd := capped(t, args, scratch)
	cmd.Stdin = input
	if _, stderr := run(t, cmd, 2); !strings.Contains(stderr, want) || len(stderr) > 1000 {
		t.Errorf("got %.1100q, want %q", stderr, want)
	}
	if left, _ := os.ReadDir(scratch); len(left) > 0 {
		t.Errorf("left %v in the temporary folder", left)
	}
}

func TestAnInterruptEndsASearchThatWaitsForInput(t *testing.T) {
	inFolder(t)
	cmd := command(t, "- --seeds seeds.csv -o out.csv")
	input, err := cmd.StdinPipe()
	if err != nil || cmd.Start() != nil {
		t.Fatal(err)
	}
	// More than a pipe holds, so kith is reading by the time that this returns.
	if _, err := io.WriteString(input, strings.Repeat("a,b\n", 1e6)); err != nil {
		t.Fatal(err)
	}
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	err = cmd.Wait()
	if files, _ := os.ReadDir("."); cmd.ProcessState.ExitCode() != 1 || len(files) != 2 {
		t.Errorf("%v, and the folder has %v", err, files)
	}
}
