package database

import (
	"context"
	"errors"
	"math"
	"os"
	"sync"
	"sync/atomic"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/progress"
)

// edgeReader reads the relationships of a set of nodes, and perhaps others.
type edgeReader struct {
	*Source
	from   sink.Nodes
	phase  *progress.Phase
	marker *marker // for a kind with a time or an amount
	faults weightFaults

	mu    sync.Mutex        // held while add runs
	begin func()            // as for a sink.Stream
	add   func(*edgeRecord) // takes the records of each page that was read in full
}

// pairs yields one kind of relationship. wanted is about how many of them the nodes have.
func (r *edgeReader) pairs(ctx context.Context, kind edgeKind, wanted float64) sink.Stream[sink.Pairs] {
	return func(begin func(), add func(sink.Pairs)) error {
		var buffer sink.Pairs
		r.begin = func() {
			r.faults = weightFaults{}
			begin()
		}
		r.add = func(record *edgeRecord) {
			buffer = r.decode(record, buffer)
			add(buffer)
		}
		r.begin()
		return r.readKind(ctx, kind, wanted)
	}
}

func (r *edgeReader) decode(record *edgeRecord, buffer sink.Pairs) sink.Pairs {
	pairs := sink.Pairs{From: buffer.From[:0], To: buffer.To[:0], Weights: buffer.Weights[:0], Marks: buffer.Marks[:0], BothWays: record.eitherWay && record.asStored}
	var from, to int64
	matters := func() bool {
		if record.eitherWay {
			return r.from.MayHave(from) || pairs.BothWays && r.from.MayHave(to)
		}
		return r.from.MayHave(from) && r.from.MayHave(to)
	}
	marked, i := record.times != nil || record.amounts != nil, 0
	isFault := func() bool { return matters() && (!marked || !isReturn(record.weights[i])) }
	for i = range record.sources {
		from, to = record.ends(i)
		if from == to || marked && !matters() {
			continue
		}
		if record.weighted {
			weight, ok := record.weight(i, &r.faults, isFault)
			if !ok && !marked {
				continue
			}
			pairs.Weights = append(pairs.Weights, weight)
		}
		if marked {
			pairs.Marks = append(pairs.Marks, r.marker.markAt(i, record.times, record.amounts))
		}
		pairs.From, pairs.To = append(pairs.From, from), append(pairs.To, to)
	}
	return pairs
}

// idsPerExpansion is how many relationship ids Neo4j can look up, in the order of its
// store, for the cost of reaching one relationship from a node.
const idsPerExpansion = 3

// byNode is the environment variable that forces reading node by node, so that the benchmark can time it.
const byNode = "KITH_READ_BY_NODE"

// readKind reads one kind of relationship, by ranges of ids or node by node. wanted is about how many of them the nodes have.
func (r *edgeReader) readKind(ctx context.Context, kind edgeKind, wanted float64) error {
	affordable := int64(idsPerExpansion * (wanted + float64(r.from.Len())))
	first, last := int64(math.MaxInt64), int64(-1)
	for _, name := range kind.types {
		pattern := "()-[x:" + neo.Name(name) + "]->()"
		if scattered, err := r.plainlyScattered(ctx, pattern, affordable); err != nil {
			return err
		} else if scattered || os.Getenv(byNode) != "" {
			return r.expandAll(ctx, kind)
		}
		for _, order := range []string{"ASC", "DESC"} {
			id, err := r.endID(ctx, pattern, order)
			if err != nil {
				return err
			}
			first, last = min(first, id), max(last, id)
		}
	}
	if first < 0 || last-first > affordable {
		return r.expandAll(ctx, kind)
	}
	return r.readRange(ctx, kind, first, last)
}

// plainlyScattered judges a type by its count and a few of its ids, since finding the lowest and the
// highest costs two scans where the store has no ordered index of types.
func (r *edgeReader) plainlyScattered(ctx context.Context, pattern string, affordable int64) (bool, error) {
	if all, err := r.db.Count(ctx, pattern); err != nil || all > affordable {
		return true, err
	}
	rows, err := r.db.Query(ctx, "MATCH "+pattern+" WITH x LIMIT 1000 RETURN min(id(x)), max(id(x))", nil)
	if err != nil {
		return false, err
	}
	lowest, _ := rows[0].Values[0].(int64)
	highest, _ := rows[0].Values[1].(int64)
	return areScattered(lowest, highest, affordable), nil
}

// areScattered knows Enterprise's block format by its ids, which are made of bit fields and
// lie near 2^62. A store that counts its relationships never comes near that.
func areScattered(lowest, highest, affordable int64) bool {
	const beyondCounting = 1 << 48
	return highest >= beyondCounting || highest-lowest > affordable
}

var errTargetTooLarge = errors.New("a node id does not fit its part of a packed edge")

// packing sends both ends of an edge as one integer, since the driver's cost is in the number of values. It stops once a node id is too large for that.
type packing struct{ tooLarge atomic.Bool }

func (p *packing) try(wide edgeKind, shift int, read func(edgeKind) error) error {
	if !p.tooLarge.Load() {
		packed := wide
		packed.shift = shift
		if err := read(packed); !errors.Is(err, errTargetTooLarge) && neo.Code(err) != "Neo.ClientError.Statement.ArithmeticError" {
			return err
		}
		p.tooLarge.Store(true)
	}
	return read(wide)
}

// readPage keeps the edges of a query, unless they reach a limit above 0.
func (r *edgeReader) readPage(ctx context.Context, kind edgeKind, query string, params neo.Params, limit int64) (complete bool, err error) {
	var page []edgeRecord
	var seen int
	params["record"] = r.pages.record
	err = r.db.Read(ctx, func(tx neo.Tx) error {
		page, seen = nil, 0
		return tx.Each(query, params, func(row *neo4j.Record) error {
			if highest, _ := row.Values[len(row.Values)-1].(int64); kind.shift > 0 && highest>>kind.shift > 0 {
				return errTargetTooLarge
			}
			record := kind.recordOf(row)
			page, seen = append(page, record), seen+len(record.sources)
			return nil
		})
	})
	if err != nil || limit > 0 && int64(seen) >= limit {
		return false, err
	}
	r.phase.Add(seen)
	r.mu.Lock()
	defer r.mu.Unlock()
	for i := range page {
		r.add(&page[i])
	}
	return true, nil
}
