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

// Parcel is one KithOutbox node: events with consecutive versions.
type Parcel struct {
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

func (p Parcel) id(name string) string { return name + "/" + strconv.FormatInt(p.FirstVersion, 10) }

func (p Parcel) exits() (count int64) {
	for _, e := range p.Events {
		if !e.Entered {
			count++
		}
	}
	return count
}

func wrap(events []Pending, firstVersion int64, at time.Time) (parcels []Parcel) {
	for chunk := range slices.Chunk(events, pageSize) {
		parcels = append(parcels, Parcel{firstVersion, at, chunk})
		firstVersion += int64(len(chunk))
	}
	return parcels
}

// Waiting returns the number of events in the outbox.
func (b *Book) Waiting() (count int) {
	for _, parcel := range b.Outbox {
		count += len(parcel.Events)
	}
	return count
}

func storeOutbox(tx neo.Tx, name string, parcels []Parcel) error {
	if len(parcels) == 0 {
		return nil
	}
	nodes := make([]neo.Params, len(parcels))
	for p, parcel := range parcels {
		n := len(parcel.Events)
		keys, entered, scores, identifiers, partitions := make([]string, n), make([]bool, n), make([]float64, n), make([]string, n), make([]int, n)
		for i, e := range parcel.Events {
			keys[i], entered[i], scores[i], identifiers[i], partitions[i] = e.Key, e.Entered, e.Score, e.Identifiers, e.Partition
		}
		nodes[p] = neo.Params{
			"id": parcel.id(name), "audience": name, "firstVersion": parcel.FirstVersion, "time": parcel.Time.UnixMilli(),
			"keys": keys, "entered": entered, "scores": scores, "identifiers": identifiers, "partitions": partitions,
		}
	}
	_, err := tx.Run("UNWIND $nodes AS node CREATE (o:KithOutbox) SET o = node", neo.Params{"nodes": nodes})
	return err
}

func loadOutbox(tx neo.Tx, name string) ([]Parcel, error) {
	rows, err := tx.Run(`
		MATCH (o:KithOutbox) WHERE o.id STARTS WITH $prefix
		WITH o ORDER BY o.firstVersion
		RETURN o.firstVersion, o.time, o.keys, o.entered, o.scores, o.identifiers, o.partitions`, neo.Params{"prefix": name + "/"})
	if err != nil {
		return nil, err
	}
	parcels := make([]Parcel, len(rows))
	for p, record := range rows {
		row := record.Values
		keys, entered, scores := neo.List[string](row[2]), neo.List[bool](row[3]), neo.List[float64](row[4])
		identifiers, partitions := neo.List[string](row[5]), neo.List[int64](row[6])
		if n := len(keys); len(entered) != n || len(scores) != n || len(identifiers) != n || len(partitions) != n {
			return nil, damaged(name, errUnevenLists)
		}
		parcels[p] = Parcel{as[int64](row[0]), time.UnixMilli(as[int64](row[1])).UTC(), make([]Pending, len(keys))}
		for i, key := range keys {
			parcels[p].Events[i] = Pending{key, entered[i], scores[i], identifiers[i], int(partitions[i])}
		}
	}
	return parcels, nil
}

// Acknowledge deletes the oldest parcels of the outbox, which Kafka now has.
func (l *Lease) Acknowledge(ctx context.Context, b *Book, parcels int) error {
	ids, waiting := make([]string, parcels), b.Waiting()
	exits := l.Exits
	for i, parcel := range b.Outbox[:parcels] {
		ids[i], waiting, exits = parcel.id(l.Name), waiting-len(parcel.Events), exits+parcel.exits()
	}
	err := l.write(ctx, func(tx neo.Tx) error {
		_, err := tx.Run(`
			MATCH (s:KithState {name: $name}) SET s.waiting = $waiting, s.exits = $exits
			WITH s MATCH (o:KithOutbox) WHERE o.id IN $ids DETACH DELETE o`, neo.Params{"name": l.Name, "ids": ids, "waiting": waiting, "exits": exits})
		return err
	})
	if err == nil {
		b.Outbox, l.Exits = slices.Delete(b.Outbox, 0, parcels), exits
	}
	return err
}
