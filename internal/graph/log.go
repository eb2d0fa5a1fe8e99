package graph

import (
	"cmp"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/kith/kith/internal/memory/hugepage"
	"github.com/kith/kith/internal/parallel"
)

// Day is a calendar day, counted from 1970-01-01.
type Day = int32

const secondsPerDay = 24 * 60 * 60

// DayOf returns the day that a time has in its own zone.
func DayOf(t time.Time) Day {
	year, month, day := t.Date()
	return Day(time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix() / secondsPerDay)
}

// DateOf returns the start of a day in UTC.
func DateOf(day Day) time.Time { return time.Unix(int64(day)*secondsPerDay, 0).UTC() }

// Purchase is one dated item of one node.
type Purchase struct {
	Item   int32
	Day    Day
	Amount float32 // finite; negative for a return, and 1 where the source has no amounts
}

// Log is the dated purchases of a graph's nodes. Like Items, it has one layout whatever the order of the input.
type Log struct {
	// The purchases of node v are Purchases[Offsets[v]:Offsets[v+1]], by item and then by day. Repeated ones are all kept.
	Offsets   []int64
	Purchases []Purchase
	Kinds     []LogKind
	Titles    []string // of each item
}

// LogKind is a kind of item in a Log, which has the items from First up to End.
type LogKind struct {
	Name       string
	First, End int32
}

// Of returns the purchases of a node.
func (l *Log) Of(node int) []Purchase { return l.Purchases[l.Offsets[node]:l.Offsets[node+1]] }

// LogOf returns the graph's own log, which must not be changed. It is nil if the graph was read without dates.
func LogOf(g *Graph) *Log { return g.log }

// DatedKind is the purchases of one kind of item, as input to AddLog.
type DatedKind struct {
	Kind    string
	Titles  []string
	Batches []DatedBatch
	// Hold also makes them items of the graph, without weights and returns. It is for a kind that Build was not given.
	Hold bool
}

// DatedBatch is a run of purchases. From is a position in Build's keys, and Item a position in the kind's Titles.
type DatedBatch struct {
	From      []int32
	Purchases []Purchase
}

// AddLog gives a graph that Build has just returned its log, and may overwrite the batches.
// It returns the log's item for each title of each kind, or -1 if nobody has it.
func AddLog(g *Graph, nodeOf []int32, kinds ...DatedKind) (itemOf [][]int32) {
	g.log, itemOf = &Log{}, make([][]int32, len(kinds))
	var batches []DatedBatch
	for k, kind := range kinds {
		itemOf[k] = g.log.addKind(kind, nodeOf)
		batches = append(batches, kind.Batches...)
		clear(kind.Batches) // frees them even while the caller holds the list
	}
	g.log.gather(g.Len(), batches)
	for k, kind := range kinds {
		if own := g.log.Kinds[k]; kind.Hold && own.End > own.First {
			g.items = append(g.items, g.log.held(own))
		}
	}
	return itemOf
}

// addKind numbers the kind's items, the most bought first, and renumbers its batches.
func (l *Log) addKind(kind DatedKind, nodeOf []int32) (itemOf []int32) {
	byWriter := make([][]itemSummary, writers())
	parallel.Each(len(byWriter), func(w int) {
		byWriter[w] = make([]itemSummary, len(kind.Titles))
		for _, batch := range partOf(kind.Batches, w, len(byWriter)) {
			for i, position := range batch.From {
				batch.From[i] = nodeOf[position]
			}
			for i, p := range batch.Purchases {
				// The hashes are added up, so that their order does not matter.
				word := (uint64(batch.From[i])<<32 | uint64(uint32(p.Day)^math.Float32bits(p.Amount))) * 0x9e3779b97f4a7c15
				byWriter[w][p.Item].holders++
				byWriter[w][p.Item].hash += (word ^ word>>29) * 0xbf58476d1ce4e5b9
			}
		}
	})
	summaries := byWriter[0]
	for _, more := range byWriter[1:] {
		for i, s := range more {
			summaries[i] = itemSummary{summaries[i].holders + s.holders, summaries[i].hash + s.hash}
		}
	}
	itemOf, first := slices.Repeat([]int32{-1}, len(kind.Titles)), int32(len(l.Titles))
	for _, position := range orderBySummary(summaries, kind.Titles) {
		itemOf[position], l.Titles = int32(len(l.Titles)), append(l.Titles, kind.Titles[position])
	}
	l.Kinds = append(l.Kinds, LogKind{kind.Kind, first, int32(len(l.Titles))})
	parallel.Each(len(kind.Batches), func(b int) {
		purchases := kind.Batches[b].Purchases
		for i := range purchases {
			purchases[i].Item = itemOf[purchases[i].Item]
		}
	})
	return itemOf
}

// gather puts the purchases into sorted rows.
func (l *Log) gather(nodes int, batches []DatedBatch) {
	cursors := make([][]int64, writers())
	parallel.Each(len(cursors), func(w int) {
		cursors[w] = hugepage.Make[int64](nodes)
		for _, batch := range partOf(batches, w, len(cursors)) {
			for _, node := range batch.From {
				cursors[w][node]++
			}
		}
	})
	l.Offsets = startCursors(cursors)
	l.Purchases = hugepage.Make[Purchase](int(l.Offsets[nodes]))
	parallel.Each(len(cursors), func(w int) {
		next := cursors[w]
		for _, batch := range partOf(batches, w, len(cursors)) {
			for i, node := range batch.From {
				l.Purchases[next[node]] = batch.Purchases[i]
				next[node]++
			}
		}
	})
	clear(batches)
	eachRun(nodes, func(from, to int) {
		var spare []Purchase
		for node := from; node < to; node++ {
			spare = sortPurchases(l.Of(node), spare, len(l.Titles))
		}
	})
}

func comparePurchases(a, b Purchase) int {
	if a.Item != b.Item {
		return int(a.Item - b.Item)
	}
	return cmp.Or(cmp.Compare(a.Day, b.Day), cmp.Compare(a.Amount, b.Amount))
}

// sortPurchases returns spare, which it may have grown.
func sortPurchases(purchases, spare []Purchase, items int) []Purchase {
	const few, digitBits = 40, 6 // up to few, an insertion sort is faster
	if len(purchases) <= few {
		sortFew(purchases)
		return spare
	}
	// A radix sort by item keeps the order of the input, which is mostly that of the days.
	spare = resized(spare, len(purchases))
	from, to := purchases, spare
	for shift := 0; items>>shift > 0; shift += digitBits {
		var starts [1<<digitBits + 1]int32
		for _, p := range from {
			starts[p.Item>>shift&(1<<digitBits-1)+1]++
		}
		for digit := range 1 << digitBits {
			starts[digit+1] += starts[digit]
		}
		for _, p := range from {
			next := &starts[p.Item>>shift&(1<<digitBits-1)]
			to[*next] = p
			*next++
		}
		from, to = to, from
	}
	copy(purchases, from)
	for start, end := 0, 1; start < len(purchases); start, end = end, end+1 {
		for end < len(purchases) && purchases[end].Item == purchases[start].Item {
			end++
		}
		if end-start > 1 {
			slices.SortFunc(purchases[start:end], comparePurchases)
		}
	}
	return spare
}

func sortFew(purchases []Purchase) {
	for i, p := range purchases {
		for ; i > 0 && (p.Item < purchases[i-1].Item || p.Item == purchases[i-1].Item && comparePurchases(p, purchases[i-1]) < 0); i-- {
			purchases[i] = purchases[i-1]
		}
		purchases[i] = p
	}
}

// held returns who has ever had each item of a kind. An item that was only ever returned has no holder.
func (l *Log) held(kind LogKind) *Items {
	byNode := Collect(len(l.Offsets)-1, false, func(node int, add func(item int32, _ float32)) {
		last := int32(-1)
		for _, p := range l.Of(node) {
			if p.Item != last && p.Amount >= 0 && p.Item >= kind.First && p.Item < kind.End {
				last = p.Item
				add(p.Item-kind.First, 0)
			}
		}
	})
	titles := l.Titles[kind.First:kind.End]
	return &Items{Kind: kind.Name, Titles: titles, ByNode: byNode, ByItem: sync.OnceValue(func() Rows { return byNode.Transpose(len(titles)) })}
}
