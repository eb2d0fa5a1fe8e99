package files

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"path/filepath"
	"slices"
	"strings"

	"github.com/kith/kith/extract/internal/ids"
	"github.com/kith/kith/extract/internal/input"
	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/problem"
)

func (f Files) checkItems() error {
	if given := len(f.ItemColumns); given > 1 && given != len(f.Items) || given == 1 && len(f.Items) == 0 {
		return problem.BadInput.Errorf("there are %d --item-columns for %d --items; give one for all the files, or one for each", given, len(f.Items))
	}
	for i, path := range f.Items {
		if err := f.checkChoice(i); err != nil {
			return err
		}
		if path == "" {
			return problem.BadInput.Errorf("--items has an empty path; give a file, or leave the flag out")
		}
		// One file can hold two kinds of item, in different columns.
		for earlier, other := range f.Items[:i] {
			if filepath.Clean(other) == filepath.Clean(path) && slices.Equal(f.itemColumns(earlier), f.itemColumns(i)) {
				return problem.BadInput.Errorf("%s is given twice as --items; give it once", path)
			}
		}
	}
	return nil
}

// itemColumns returns the user's choice of columns for one of the Items, or nil.
func (f Files) itemColumns(i int) []string {
	if len(f.ItemColumns) == 0 || f.ItemColumns[i%len(f.ItemColumns)] == "" {
		return nil
	}
	return splitList(f.ItemColumns[i%len(f.ItemColumns)])
}

// itemKind names the kind of one of the Items after its file, as briefly as sets it apart from the others.
func (f Files) itemKind(i int) string {
	stemOf := func(path string) string {
		if path == input.Stdin {
			return "item"
		}
		stem, _, _ := strings.Cut(filepath.Base(path), ".")
		if start, _, isPattern := strings.Cut(stem, "*"); isPattern {
			folder, _, _ := strings.Cut(filepath.Base(filepath.Dir(path)), ".")
			return cmp.Or(folder, strings.Trim(start, "_- "), "item")
		}
		return stem
	}
	kind, path := stemOf(f.Items[i]), f.Items[i]
	others := slices.Delete(slices.Clone(f.Items), i, i+1)
	switch {
	case slices.Contains(others, path):
		return path + " (" + strings.Join(f.itemColumns(i), ",") + ")"
	case kind == "" || slices.ContainsFunc(others, func(other string) bool { return stemOf(other) == kind }):
		return path
	}
	return kind
}

// choice returns the columns that either flag gives one of the Items, as those of a log.
func (f Files) choice(i int) ([]string, error) {
	if entries := f.itemColumns(i); entries != nil || f.Edges != "" {
		return parseChoice(entries, fileLogColumns, "--item-columns")
	}
	return parseChoice(f.Columns, fileLogColumns, "--columns")
}

func (f Files) checkChoice(i int) error {
	chosen, err := f.choice(i)
	if chosen != nil && (chosen[fileSource] == tabular.Absent || chosen[fileTarget] == tabular.Absent && !f.Dated) {
		return problem.BadInput.Errorf("the columns of %s lack the node or the item; name both, since only --predict can do without an item", f.Items[i])
	}
	return err
}

func (f Files) itemSpec(i int, spec tabular.Spec) tabular.Spec {
	spec.Name, spec.Columns, spec.TwoKinds = "items", fileItemColumns, true
	spec.Flag, spec.FindEnds, spec.Claim = "--item-columns", findItemEnds, claimOf
	if f.Edges == "" && len(f.Items) == 1 {
		spec.Flag = "--columns"
	}
	spec.Advice = "name them with --item-columns node=NAME,item=NAME"
	spec.Naming = func(list string) string {
		flags := make([]string, len(f.Items))
		for k := range flags {
			flags[k] = "--item-columns " + tabular.ForShell(map[bool]string{true: list, false: strings.Join(f.itemColumns(k), ",")}[k == i])
		}
		return strings.Join(flags, " ")
	}
	log := spec
	chosen, _ := f.choice(i) // checkItems has passed it
	spec.Chosen = nil
	if chosen != nil && strings.Join(chosen[:fileTime], "") != "" {
		choose(&spec, chosen[:fileTime])
	}
	if !f.Dated {
		return spec
	}
	log.Columns, log.Chosen = fileLogColumns, make([]string, len(fileLogColumns))
	copy(log.Chosen, chosen)
	log.Advice = "name the columns with --item-columns node=NAME,item=NAME,weight=NAME,time=NAME, with - for one that is absent"
	if len(f.Items) > 1 && log.Chosen[fileTarget] != tabular.Absent {
		log.Undated = &spec
	}
	return log
}

func (r *graphFiles) readItems(ctx context.Context, i int, format tabular.Spec) error {
	items := ids.New(r.maxNodes)
	s := &pairSource{spec: r.itemSpec(i, format), from: r.nodes, to: items}
	if err := r.read(ctx, r.Items[i], s); err != nil {
		return err
	}
	if len(s.batches)+len(s.purchases) == 0 {
		return s.file.Errorf("the file gives no node an item; check that it is the file of items")
	}
	s.titles, r.items = items.Keys(), append(r.items, s)
	if r.JoinIDs {
		s.joinItems()
	}
	warnOfSpellings(s.titles, "items", "file", s.file.Name)
	warnOfPlaceholders(s.titles, r.KeepIDs, "file", s.file.Name)
	r.warnOfPartsAsKinds()
	switch {
	case s.purchases == nil:
		r.holdings = append(r.holdings, graph.Holdings{Kind: r.itemKind(i), Titles: s.titles, Batches: s.batches})
	case s.table.Has(fileTarget):
		r.log = append(r.log, graph.DatedKind{Kind: r.itemKind(i), Titles: s.titles, Batches: s.purchases, Hold: true})
	default:
		r.log = append(r.log, graph.DatedKind{Kind: r.itemKind(i), Titles: []string{r.itemKind(i)}, Batches: s.purchases, Hold: true})
	}
	return nil
}

// nodeLists returns the node of each row, in runs.
func (s *pairSource) nodeLists() (lists [][]int32) {
	for _, batch := range s.batches {
		lists = append(lists, batch.From)
	}
	for _, batch := range s.purchases {
		lists = append(lists, batch.From)
	}
	return lists
}

// warnOfGiant counts a sample of the rows, which is enough to show a node that has far more than any other.
func (s *pairSource) warnOfGiant(keys []string) {
	const sampled = 1 << 18
	step, counts := 1+s.repeats.held/sampled, make([]int32, len(keys))
	for _, nodes := range s.nodeLists() {
		for i := 0; i < len(nodes); i += step {
			counts[nodes[i]]++
		}
	}
	most := slices.Max(counts)
	giant := slices.Index(counts, most)
	counts[giant] = 0
	if s.table != nil && s.table.IsPlain() && isGiant(int(most), int(slices.Max(counts))) {
		warnOfGiant(s.table, keys[giant], int(most)*step)
	}
}

func isGiant(rows, next int) bool { return rows >= 30 && rows >= 5*next && next > 0 }

func warnOfGiant(t *tabular.Table, key string, rows int) {
	slog.Warn(fmt.Sprintf("the id %.60q has far more rows than any other, as the guests' id would; if it is no person, give %s", key,
		tabular.DropFlag(t.DropEntry(t.Place(fileSource), key))), "file", t.Name(), "rows", rows)
}
