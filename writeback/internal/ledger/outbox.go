package ledger

import (
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/kith/kith/internal/neo"
)

// Home stands for the partition that a key hashes to.
const Home = -1

// Chunk is one KithOutbox node: events with consecutive versions.
type Chunk struct {
	FirstVersion int64
	Time         time.Time
	Events       []Pending
}

// Pending is an event that is committed, and not yet known to be in Kafka.
type Pending struct {
	Key         string
	Entered     bool
	Score       float64
	Identifiers string
	Partition   int
}

func (p Chunk) id(name string) string { return name + "/" + strconv.FormatInt(p.FirstVersion, 10) }

func (p Chunk) exits() (count int64) {
	for _, e := range p.Events {
		if !e.Entered {
			count++
		}
	}
	return count
}

func chunksOf(events []Pending, firstVersion int64, at time.Time) (chunks []Chunk) {
	for part := range slices.Chunk(events, pageSize) {
		chunks = append(chunks, Chunk{firstVersion, at, part})
		firstVersion += int64(len(part))
	}
	return chunks
}

// Waiting returns the number of events in the outbox.
func (stored *Ledger) Waiting() (count int) {
	for _, chunk := range stored.Outbox {
		count += len(chunk.Events)
	}
	return count
}

// WaitingEntries yields the key of each entry in the outbox.
func (stored *Ledger) WaitingEntries(yield func(string) bool) {
	for _, chunk := range stored.Outbox {
		for _, e := range chunk.Events {
			if e.Entered && !yield(e.Key) {
				return
			}
		}
	}
}

func storeOutbox(tx neo.Tx, name string, chunks []Chunk) error {
	if len(chunks) == 0 {
		return nil
	}
	rows := make([]neo.Params, len(chunks))
	for p, chunk := range chunks {
		n := len(chunk.Events)
		keys, entered, scores, identifiers, partitions := make([]string, n), make([]bool, n), make([]float64, n), make([]string, n), make([]int, n)
		for i, e := range chunk.Events {
			keys[i], entered[i], scores[i], identifiers[i], partitions[i] = e.Key, e.Entered, e.Score, e.Identifiers, e.Partition
		}
		rows[p] = neo.Params{
			"id": chunk.id(name), "audience": name, "firstVersion": chunk.FirstVersion, "time": chunk.Time.UnixMilli(),
			"keys": keys, "entered": entered, "scores": scores, "identifiers": identifiers, "partitions": partitions,
		}
	}
	_, err := tx.Run("UNWIND $nodes AS node CREATE (o:KithOutbox) SET o = node", neo.Params{"nodes": rows})
	return err
}

func loadOutbox(tx neo.Tx, name string) ([]Chunk, error) {
	rows, err := tx.Run(`
		MATCH (o:KithOutbox) WHERE o.id STARTS WITH $prefix
		WITH o ORDER BY o.firstVersion
		RETURN o.firstVersion, o.time, o.keys, o.entered, o.scores, o.identifiers, o.partitions`, neo.Params{"prefix": name + "/"})
	if err != nil {
		return nil, err
	}
	chunks := make([]Chunk, len(rows))
	for p, record := range rows {
		row := record.Values
		keys, entered, scores := neo.List[string](row[2]), neo.List[bool](row[3]), neo.List[float64](row[4])
		identifiers, partitions := neo.List[string](row[5]), neo.List[int64](row[6])
		if n := len(keys); len(entered) != n || len(scores) != n || len(identifiers) != n || len(partitions) != n {
			return nil, damaged(name, errUnevenLists)
		}
		chunks[p] = Chunk{as[int64](row[0]), time.UnixMilli(as[int64](row[1])).UTC(), make([]Pending, len(keys))}
		for i, key := range keys {
			chunks[p].Events[i] = Pending{key, entered[i], scores[i], identifiers[i], int(partitions[i])}
		}
	}
	return chunks, nil
}

// Acknowledge deletes the oldest chunks of the outbox, which Kafka now has.
func (l *Lease) Acknowledge(ctx context.Context, stored *Ledger, chunks int) error {
	ids, waiting := make([]string, chunks), stored.Waiting()
	exits := l.Exits
	for i, chunk := range stored.Outbox[:chunks] {
		ids[i], waiting, exits = chunk.id(l.Name), waiting-len(chunk.Events), exits+chunk.exits()
	}
	err := l.write(ctx, l.db, func(tx neo.Tx) error {
		_, err := tx.Run(`
			MATCH (s:KithState {name: $name}) SET s.waiting = $waiting, s.exits = $exits
			WITH s MATCH (o:KithOutbox) WHERE o.id IN $ids DETACH DELETE o`, neo.Params{"name": l.Name, "ids": ids, "waiting": waiting, "exits": exits})
		return err
	})
	if err == nil {
		stored.Outbox, l.Exits = slices.Delete(stored.Outbox, 0, chunks), exits
	}
	return err
}
