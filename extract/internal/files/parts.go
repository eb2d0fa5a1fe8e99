package files

import (
	"context"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/kith/kith/extract/internal/input"
	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/internal/problem"
)

// open returns the first of the files that a path stands for, which the caller must Close, and the table of them all.
// That is nil for a graph format.
func (f Files) open(ctx context.Context, path string, spec tabular.Spec) (file *input.File, t *tabular.Table, err error) {
	open := func(part string) (*input.File, error) {
		return input.Open(ctx, part, spec.Name, input.Encoding(f.Encoding))
	}
	parts, err := input.Parts(path)
	if err == nil {
		file, err = open(parts[0])
	}
	switch {
	case err != nil:
		return nil, nil, err
	case file.Format.IsTable():
		t, err = tabular.New(ctx, file, spec)
	case len(parts) > 1:
		err = file.Errorf("the file is a graph in %s, and only tables can be read in parts; give one file", file.Format)
	}
	if err != nil {
		file.Close()
		return nil, nil, err
	}
	for _, part := range parts[1:] {
		t.Continue(ctx, func() (*input.File, error) { return open(part) })
	}
	return file, t, nil
}

// refusePartAsEdges spots --items parts/*.csv without quotes, whose second file the shell makes the edges.
func (f Files) refusePartAsEdges(ctx context.Context) error {
	for i, path := range f.Items {
		if len(f.Columns) > 0 || path == f.Edges || filepath.Dir(path) != filepath.Dir(f.Edges) || filepath.Ext(path) != filepath.Ext(f.Edges) {
			continue
		}
		spec := f.itemSpec(i, tabular.Spec{})
		items, edges := f.headerOf(ctx, path, spec), f.headerOf(ctx, f.Edges, spec)
		_, _, linksNodes := findRolesOfEnds(edges)
		if items != nil && slices.Equal(items, edges) && (!linksNodes || withoutDigits(path) == withoutDigits(f.Edges)) {
			return problem.BadInput.Errorf("%s is given as EDGES, but has the header of the items in %s; if they are parts of one table, give their folder or a pattern in quotes, as in %s; if not, choose the edges' columns with --columns",
				f.Edges, path, patternFlag(path, f.Edges))
		}
	}
	return nil
}

// headerOf returns nil for what is not a table with a header, or cannot be read twice.
func (f Files) headerOf(ctx context.Context, path string, spec tabular.Spec) []string {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	file, err := input.Open(ctx, path, spec.Name, input.Encoding(f.Encoding))
	if err != nil {
		return nil
	}
	defer file.Close()
	return tabular.HeaderOf(ctx, file, spec)
}

func withoutDigits(path string) string {
	return strings.Join(strings.FieldsFunc(path, func(r rune) bool { return '0' <= r && r <= '9' }), "")
}

// patternFlag returns --items with a pattern for both paths.
func patternFlag(a, b string) string {
	same := 0
	for same < min(len(a), len(b)) && a[same] == b[same] {
		same++
	}
	pattern := strings.TrimRight(strings.ToValidUTF8(a[:same], ""), "0123456789") + "*"
	if filepath.Dir(a) != filepath.Dir(b) {
		pattern += "/*"
	}
	return "--items " + tabular.ForShell(pattern+filepath.Ext(a))
}

// warnOfPartsAsKinds looks for an earlier file of items with the same header as the last, and mostly the same items.
func (r *graphFiles) warnOfPartsAsKinds() {
	last := len(r.items) - 1
	later := r.items[last]
	for i, earlier := range r.items[:last] {
		if later.table == nil || earlier.table == nil || r.Items[i] == r.Items[last] || !slices.Equal(earlier.table.Header(), later.table.Header()) {
			continue
		}
		known, shared := make(map[string]bool, len(earlier.titles)), 0
		for _, title := range earlier.titles {
			known[title] = true
		}
		for _, title := range later.titles {
			if known[title] {
				shared++
			}
		}
		if 4*shared >= min(len(known), len(later.titles)) {
			slog.Warn("two files of items have one header and share items, but each counts as a kind of its own; if they are parts of one table, give their folder or a pattern, as in "+
				patternFlag(r.Items[i], r.Items[last]), "file", r.Items[last], "other", r.Items[i])
			return
		}
	}
}
