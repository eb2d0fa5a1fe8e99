package progress

import (
	"io"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode/utf8"
)

// A phase shows only once it has lasted, so that a quick command stays quiet.
const (
	drawAfter = 400 * time.Millisecond
	drawEvery = 100 * time.Millisecond
	logEvery  = 10 * time.Second
)

// Display is a Watcher that shows the phases under way: as one line that is
// redrawn on a terminal, and as log records elsewhere. Logs must be written
// through it, so that they do not run into that line.
type Display struct {
	out     io.Writer
	columns func() int // nil when out is not a terminal

	mu      sync.Mutex
	phases  []*shown
	ticking bool
	drawn   int // the width of the line on the screen
}

type shown struct {
	*Phase
	logged int // times
}

// NewDisplay returns a display on out. For a terminal, columns returns its width; otherwise it is nil.
func NewDisplay(out io.Writer, columns func() int) *Display {
	return &Display{out: out, columns: columns}
}

// Began implements Watcher.
func (d *Display) Began(p *Phase) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.phases = append(d.phases, &shown{Phase: p})
	if !d.ticking {
		d.ticking = true
		time.AfterFunc(drawEvery, d.tick)
	}
}

// Ended implements Watcher.
func (d *Display) Ended(p *Phase) {
	d.mu.Lock()
	logged := false
	if at := slices.IndexFunc(d.phases, func(s *shown) bool { return s.Phase == p }); at >= 0 {
		logged = d.phases[at].logged > 0
		d.phases = slices.Delete(d.phases, at, at+1)
	}
	d.draw(d.line())
	d.mu.Unlock()
	if logged {
		slog.Info("phase ended", "phase", p.Name, "elapsed", clock(time.Since(p.Started)))
	}
}

// Write puts whole lines of text above the progress line.
func (d *Display) Write(text []byte) (int, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.draw("")
	return d.out.Write(text)
}

// Close wipes the line and forgets the phases that never ended.
func (d *Display) Close() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.phases = nil
	d.draw("")
}

func (d *Display) tick() {
	d.mu.Lock()
	d.draw(d.line())
	var due []*Phase
	for _, s := range d.phases {
		if periods := int(time.Since(s.Started) / logEvery); d.columns == nil && periods > s.logged {
			s.logged, due = periods, append(due, s.Phase)
		}
	}
	d.ticking = len(d.phases) > 0
	if d.ticking {
		time.AfterFunc(drawEvery, d.tick)
	}
	d.mu.Unlock()
	for _, p := range due { // outside the lock, which the log's Write takes
		logPace(measure(p))
	}
}

// line describes the newest phase that has lasted.
func (d *Display) line() string {
	for _, s := range slices.Backward(d.phases) {
		if d.columns != nil && time.Since(s.Started) >= drawAfter {
			return measure(s.Phase).line(d.columns() - 1) // the last column would wrap
		}
	}
	return ""
}

// draw wipes with spaces, since not every console knows escape codes.
func (d *Display) draw(line string) {
	width := utf8.RuneCountInString(line)
	if width == 0 && d.drawn == 0 {
		return
	}
	wipe := max(0, min(d.drawn, d.columns()-1)-width)
	_, _ = io.WriteString(d.out, "\r"+line+strings.Repeat(" ", wipe)+strings.Repeat("\b", wipe)) // progress is not worth failing for
	d.drawn = width
}
