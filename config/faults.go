package config

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/kith/kith/internal/problem"
)

// path names a key, such as audiences[2].seeds.label. The whole config is "".
type path string

func (p path) key(name string) path {
	if p == "" {
		return path(name)
	}
	return p + "." + path(name)
}

func (p path) index(i int) path { return path(fmt.Sprintf("%s[%d]", p, i)) }

func (p path) parent() path { return p[:max(0, strings.LastIndexAny(string(p), ".["))] }

type fault struct {
	line int
	at   path
	text string
}

// faults collects what is wrong with a config, so that one run reports it all.
type faults struct {
	source string
	lines  map[path]int  // the keys that the file gives a value
	failed map[path]bool // true for a key with a fault, false for the keys above it
	list   []fault
	more   bool
}

func newFaults(source string) *faults {
	return &faults{source: source, lines: map[path]int{}, failed: map[path]bool{}}
}

func (f *faults) given(at path) bool { return f.lines[at] > 0 }

// touched reports whether any of the keys has a fault, in it or below it.
func (f *faults) touched(keys ...path) bool {
	return slices.ContainsFunc(keys, func(at path) bool {
		_, ok := f.failed[at]
		return ok
	})
}

// add records a fault of a key, unless it only follows from an earlier one at or above that key.
func (f *faults) add(at path, format string, args ...any) {
	line := 0
	for p := at; ; p = p.parent() {
		if f.failed[p] {
			return
		}
		line = cmp.Or(line, f.lines[p])
		if p == "" {
			break
		}
	}
	f.addLine(line, at, format, args...)
	if f.more {
		return
	}
	for p := at; p != ""; {
		p = p.parent()
		f.failed[p] = false
	}
	f.failed[at] = true
}

// addLine records a fault that hides no other.
func (f *faults) addLine(line int, at path, format string, args ...any) {
	if len(f.list) == maxFaults {
		f.more = true
		return
	}
	f.list = append(f.list, fault{line, at, fmt.Sprintf(format, args...)})
}

func (f *faults) err() error {
	if len(f.list) == 0 {
		return nil
	}
	slices.SortStableFunc(f.list, func(a, b fault) int { return a.line - b.line })
	lines := make([]string, len(f.list))
	for i, fault := range f.list {
		lines[i] = f.describe(fault)
	}
	if len(lines) == 1 {
		return problem.BadInput.Errorf("%s", lines[0])
	}
	count := fmt.Sprint(len(lines))
	if f.more {
		count = "the first " + count
	}
	return problem.BadInput.Errorf("%s problems:\n  %s", count, strings.Join(lines, "\n  "))
}

func (f *faults) describe(fault fault) string {
	place := f.source
	if fault.line > 0 {
		place = fmt.Sprintf("%s, line %d", f.source, fault.line)
	}
	parts := slices.DeleteFunc([]string{place, string(fault.at), fault.text}, func(s string) bool { return s == "" })
	return strings.Join(parts, ": ")
}

// clip shortens a user's text for a message.
func clip(text string) string {
	const most = 80
	if len(text) <= most {
		return text
	}
	return strings.ToValidUTF8(text[:most], "") + "..."
}
