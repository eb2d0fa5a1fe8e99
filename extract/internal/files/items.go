package files

import (
	"context"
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
		if strings.Contains(stem, "*") { // a pattern, for Spark
			return filepath.Base(filepath.Dir(path))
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

// choice returns the columns that either flag gives one of the Items.
func (f Files) choice(i int) (choice, error) {
	if entries := f.itemColumns(i); entries != nil || f.Edges != "" {
		return parseChoice(entries, "--item-columns")
	}
	return parseChoice(f.Columns, "--columns")
}

func (f Files) checkChoice(i int) error {
	c, err := f.choice(i)
	if _, ok := c.undated(); err == nil && !ok && !f.Dated {
		return problem.BadInput.Errorf("the columns of %s lack the node or the item; name both, since only --predict can do without", f.Items[i])
	}
	return err
}

func (f Files) itemSpec(i int, spec tabular.Spec) tabular.Spec {
	spec.Name, spec.Columns, spec.FindEnds, spec.TwoKinds = "items", fileItemColumns, findItemEnds, true
	spec.Flag = "--item-columns"
	if f.Edges == "" && len(f.Items) == 1 {
		spec.Flag = "--columns"
	}
	spec.Advice = "name them with " + spec.Flag + " NODE,ITEM[,WEIGHT]"
	c, _ := f.choice(i) // checkItems has passed it
	var complete bool
	spec.Chosen, complete = c.undated()
	if !f.Dated {
		return spec
	}
	log := spec
	log.Columns, log.FindEnds, log.Chosen = fileLogColumns, findLogEnds, c[:]
	log.Advice = "name the columns with " + spec.Flag + " node=NAME,item=NAME,weight=NAME,time=NAME, with - for one that is absent"
	if complete && len(f.Items) > 1 {
		log.Undated = &spec
	}
	return log
}

func (r *graphFiles) readItems(ctx context.Context, i int, format tabular.Spec) error {
	items := ids.New(r.maxNodes)
	s := &pairSource{spec: r.itemSpec(i, format), from: r.nodes, to: items}
	if err := r.readPairs(ctx, r.Items[i], s); err != nil {
		return err
	}
	if len(s.batches)+len(s.purchases) == 0 {
		return s.file.Errorf("the file gives no node an item; check that it is the file of items")
	}
	titles := items.Keys()
	warnOfSpellings(titles, "items", "file", s.file.Name)
	warnOfPlaceholders(titles, r.KeepIDs, "file", s.file.Name)
	switch {
	case s.purchases == nil:
		r.holdings = append(r.holdings, graph.Holdings{Kind: r.itemKind(i), Titles: titles, Batches: s.batches})
	case s.table.Has(fileTarget):
		r.log = append(r.log, graph.DatedKind{Kind: r.itemKind(i), Titles: titles, Batches: s.purchases, Hold: true})
	default:
		r.log = append(r.log, graph.DatedKind{Kind: r.itemKind(i), Titles: []string{r.itemKind(i)}, Batches: s.purchases, Hold: true})
	}
	return nil
}
