package files

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"runtime"
	"slices"
	"sync"

	"github.com/kith/kith/extract/internal/dates"
	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/memory/hugepage"
	"github.com/kith/kith/internal/problem"
)

const (
	unreadDate  = "skipped each row whose date cannot be read, such as "
	dateExample = "write dates like 2024-01-31"
	orderRemedy = "give --date-order dmy or --date-order mdy"
)

var (
	dateOrders = map[string]dates.Order{"": dates.Unknown, "dmy": dates.DayFirst, "mdy": dates.MonthFirst}

	errUndated = problem.BadInput.Errorf("a forecast needs dated items, and no file of --items has a column of dates; give one with the columns node,item[,weight],time")
)

// logFile gathers the rows of a table of purchases from several goroutines.
type logFile struct {
	*pairSource
	buffers       *sync.Pool // of *graph.DatedBatch, so that each run of rows costs one exact copy
	keptFrom      hugepage.Arena[int32]
	keptPurchases hugepage.Arena[graph.Purchase]

	mu    sync.Mutex
	dates dates.Column
}

func (s *pairSource) readLog(ctx context.Context) error {
	warnOfIgnoredAmounts(s.table, s.spec)
	f := &logFile{pairSource: s, dates: dates.Column{Order: s.order}, buffers: &sync.Pool{New: func() any { return new(graph.DatedBatch) }}}
	err := s.table.Read(ctx, runtime.GOMAXPROCS(0), func(rows *tabular.Rows) error { return s.explain(f.add(rows)) })
	if err != nil {
		return err
	}
	if err := settleDates(&f.dates, s.table); err != nil || !f.dates.Waits() {
		return err
	}
	for i, batch := range s.purchases {
		kept := graph.DatedBatch{From: batch.From[:0], Purchases: batch.Purchases[:0]}
		for k, p := range batch.Purchases {
			p.Day = f.dates.Final(p.Day)
			if p.Day != dates.None {
				kept.From, kept.Purchases = append(kept.From, batch.From[k]), append(kept.Purchases, p)
			}
		}
		s.purchases[i] = kept
	}
	return nil
}

func warnOfIgnoredAmounts(t *tabular.Table, spec tabular.Spec) {
	if names := t.IgnoredNumbers(); names != nil && spec.Chosen[fileEdgeWeight] == "" {
		t.Warn(t.FirstLine(), ignoredNumbers(names)+t.FlagWith(fileEdgeWeight, names[0]))
	}
}

// settleDates judges a table's column of dates, once all of it is read.
func settleDates(column *dates.Column, t *tabular.Table) error {
	if column.MostUnread() {
		isRead := func(cell string) bool {
			day, _ := (&dates.Column{Order: column.Order}).Read([]byte(cell))
			return day != dates.None
		}
		example := append(slices.DeleteFunc(t.Sample(fileTime), isRead), "")[0]
		return problem.BadInput.Errorf("%s: most rows have no date that can be read in the column %s, such as %.40q; %s, check --date-order, or choose another column with %s",
			t.Name(), t.Choice(t.Place(fileTime)), example, dateExample, "time=NAME in --item-columns")
	}
	if err := column.Settle(orderRemedy); err != nil {
		return problem.BadInput.Errorf("%s: %w", t.Name(), err)
	}
	if count, example := column.Contrary(); count > 0 {
		slog.Warn(fmt.Sprintf("skipped each row whose date has day and month the other way round, such as %q; write them all alike", example), "file", t.Name(), "rows", count)
	}
	return nil
}

func (f *logFile) add(rows *tabular.Rows) error {
	batch, _ := f.buffers.Get().(*graph.DatedBatch)
	defer f.buffers.Put(batch)
	batch.Purchases = batch.Purchases[:0]
	column := dates.Column{Order: f.order, From1904: rows.From1904()}
	hasItems, hasAmounts := f.table.Has(fileTarget), f.table.Has(fileEdgeWeight)
	nodes, items := f.from.NewQueue(batch.From[:0]), f.to.NewQueue(make([]int32, 0, cap(batch.From)))
	for rows.Next() {
		p := graph.Purchase{Amount: 1}
		p.Day, _ = column.Read(rows.Cell(fileTime))
		if p.Day == dates.None {
			rows.Skip(fileTime, unreadDate+tabular.CellMark+"; "+dateExample)
			continue
		}
		if hasAmounts {
			amount, err := readWeight(rows, fileEdgeWeight, 0) // some shops give an order's total in its first row alone
			if err != nil {
				return err
			}
			p.Amount = float32(amount)
		}
		batch.Purchases = append(batch.Purchases, p)
		nodes.Add(rows.Cell(fileSource))
		if hasItems {
			items.Add(rows.Cell(fileTarget))
		}
	}
	from, nodesErr := nodes.Numbers()
	to, itemsErr := items.Numbers()
	if err := cmp.Or(nodesErr, itemsErr); err != nil {
		return err
	}
	for i, item := range to {
		batch.Purchases[i].Item = item
	}
	batch.From = from
	return f.keep(graph.DatedBatch{From: f.keptFrom.Clone(from), Purchases: f.keptPurchases.Clone(batch.Purchases)}, &column)
}

// keep cannot condense the repeats, since each is a purchase.
func (f *logFile) keep(batch graph.DatedBatch, column *dates.Column) error {
	const mostRepeats = 100
	var sample []uint64
	for i, p := range batch.Purchases {
		sample = sampleOf(sample, uint64(batch.From[i])<<32+uint64(p.Item)+uint64(p.Day)*0xbf58476d1ce4e5b9)
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.dates.Merge(column, 1)
	if len(batch.From) > 0 {
		f.purchases = append(f.purchases, batch)
	}
	if f.repeats.add(len(batch.From), sample, mostRepeats) {
		return fmt.Errorf("up to here, a node has the same item over %d times a day; add up such rows, so that each is there once", mostRepeats)
	}
	f.rowBytes = int64(f.repeats.held) * bytesPerPurchase
	return f.room.require(need(f.rowBytes, f.from, f.to))
}
