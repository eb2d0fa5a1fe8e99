package progress

import (
	"context"
	"fmt"
	"log/slog"
	"math"
	"strings"
	"time"
)

const barWidth = 20

// pace is how far a phase is at one moment.
type pace struct {
	name, unit  string
	done, total int64 // total is 0 if unknown, or if it has proved too low
	elapsed     time.Duration
}

func measure(p *Phase) pace {
	now := pace{p.Name, p.Unit, p.Done(), p.Total, time.Since(p.Started)}
	if now.done > now.total {
		now.total = 0
	}
	return now
}

func (p pace) rate() float64 { return float64(p.done) / p.elapsed.Seconds() }

// left is valid once something of a known total is done.
func (p pace) left() time.Duration {
	const most = 1000 * time.Hour
	return time.Duration(min(float64(most), float64(p.elapsed)*float64(p.total-p.done)/float64(p.done)))
}

// line returns the fullest description that fits the width.
func (p pace) line(width int) string {
	amount, rate := p.amount(float64(p.done)), p.amount(p.rate())+"/s"
	var choices [][]string
	switch {
	case p.done == 0:
		choices = [][]string{{p.name, clock(p.elapsed)}}
	case p.total == 0:
		choices = [][]string{{p.name, amount, rate, clock(p.elapsed)}, {p.name, amount}}
	default:
		share := float64(p.done) / float64(p.total)
		full := int(share * barWidth)
		bar := "[" + strings.Repeat("=", full) + strings.Repeat(" ", barWidth-full) + "]"
		percent, left := fmt.Sprintf("%3d%%", int(100*share)), clock(p.left())+" left"
		choices = [][]string{{p.name, bar, percent, rate, left}, {p.name, percent, rate, left}, {p.name, percent}}
	}
	var line []rune
	for _, parts := range choices {
		line = []rune(strings.Join(parts, "  "))
		if len(line) <= width {
			break
		}
	}
	return string(line[:max(0, min(len(line), width))])
}

func (p pace) amount(n float64) string {
	prefixes := []string{"", "k", "M", "G", "T"}
	for n >= 999.5 && len(prefixes) > 1 {
		n, prefixes = n/1000, prefixes[1:]
	}
	if p.unit == "bytes" {
		return fmt.Sprintf("%.3g %sB", n, prefixes[0])
	}
	return fmt.Sprintf("%.3g%s %s", n, prefixes[0], p.unit)
}

func clock(d time.Duration) string { return d.Round(time.Second).String() }

func logPace(p pace) {
	attrs := []slog.Attr{slog.String("phase", p.name), slog.String("elapsed", clock(p.elapsed))}
	if p.done > 0 {
		attrs = append(attrs, slog.Int64("done", p.done), slog.String("unit", p.unit), slog.Float64("perSecond", math.Round(10*p.rate())/10))
		if p.total > 0 {
			attrs = append(attrs, slog.Int64("total", p.total), slog.String("left", clock(p.left())))
		}
	}
	slog.LogAttrs(context.Background(), slog.LevelInfo, "phase under way", attrs...)
}
