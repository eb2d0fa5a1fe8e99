package ledger

import (
	"context"
	"errors"
	"iter"
	"slices"
	"strconv"

	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/writeback/internal/arms"
)

// pageSize is the most entries in a KithLedger node, and the most events in a KithOutbox node.
const pageSize = 1000

// Entry is what the ledger knows of one member.
type Entry struct {
	Score       float64
	Version     int64  // of the event that announced the member; 0 for a holdout
	Identifiers string // as announced: a JSON object, or empty
}

// Announced reports whether consumers have been told of the member.
func (e Entry) Announced() bool { return e.Version != 0 }

// Ledger is an audience's ledger and outbox, as loaded from Neo4j.
type Ledger struct {
	Arms    *arms.Book // nil until they are needed
	Outbox  []Chunk    // oldest first
	entries map[string]pagedEntry
	pages   [][]string // the keys on each page
}

type pagedEntry struct {
	Entry
	page int
}

// Load reads an audience's ledger and outbox.
func Load(ctx context.Context, db *neo.DB, state State) (stored *Ledger, err error) {
	err = db.Read(ctx, func(tx neo.Tx) error {
		stored = &Ledger{entries: make(map[string]pagedEntry, state.Members)}
		if err := stored.loadPages(tx, state.Name, "", neo.Params{}); err != nil {
			return err
		}
		stored.Outbox, err = loadOutbox(tx, state.Name)
		return err
	})
	return stored, err
}

// EntryOf reads no more of an audience's ledger than the page that has a key.
func EntryOf(ctx context.Context, db *neo.DB, name, key string) (entry Entry, member bool, err error) {
	stored := &Ledger{entries: map[string]pagedEntry{}}
	err = db.Read(ctx, func(tx neo.Tx) error { return stored.loadPages(tx, name, "AND $key IN p.keys", neo.Params{"key": key}) })
	entry, member = stored.Get(key)
	return entry, member, err
}

func (stored *Ledger) loadPages(tx neo.Tx, name, condition string, params neo.Params) error {
	params["prefix"] = name + "/"
	rows, err := tx.Run("MATCH (p:KithLedger) WHERE p.id STARTS WITH $prefix "+condition+" RETURN p.page, p.keys, p.scores, p.versions, p.identifiers", params)
	for _, row := range rows {
		if err := stored.loadPage(row.Values); err != nil {
			return damaged(name, err)
		}
	}
	return err
}

var errUnevenLists = errors.New("a node's lists differ in length")

func (stored *Ledger) loadPage(row []any) error {
	page, keys := int(as[int64](row[0])), neo.List[string](row[1])
	scores, versions, identifiers := neo.List[float64](row[2]), neo.List[int64](row[3]), neo.List[string](row[4])
	if page < 0 || len(scores) != len(keys) || len(versions) != len(keys) || len(identifiers) != len(keys) {
		return errUnevenLists
	}
	stored.setPage(page, keys)
	for i, key := range keys {
		stored.entries[key] = pagedEntry{Entry{scores[i], versions[i], identifiers[i]}, page}
	}
	return nil
}

func (stored *Ledger) setPage(page int, keys []string) {
	for len(stored.pages) <= page {
		stored.pages = append(stored.pages, nil)
	}
	stored.pages[page] = keys
}

// Len returns the number of members, holdouts included.
func (stored *Ledger) Len() int { return len(stored.entries) }

// Get returns a member's entry.
func (stored *Ledger) Get(key string) (Entry, bool) {
	entry, ok := stored.entries[key]
	return entry.Entry, ok
}

// All yields the members in the order in which they are stored.
func (stored *Ledger) All() iter.Seq2[string, Entry] {
	return func(yield func(string, Entry) bool) {
		for _, keys := range stored.pages {
			for _, key := range keys {
				if !yield(key, stored.entries[key].Entry) {
					return
				}
			}
		}
	}
}

// revision is a set of changes to a Ledger, kept aside until its transaction has committed.
type revision struct {
	ledger  *Ledger
	entries map[string]pagedEntry
	pages   map[int][]string
	roomy   int // no page before this one has room
	size    int
}

func (stored *Ledger) revise() *revision {
	return &revision{ledger: stored, entries: map[string]pagedEntry{}, pages: map[int][]string{}, size: stored.Len()}
}

// keys returns a page's keys. If they are to be changed, it first copies them into the revision.
func (r *revision) keys(page int, change bool) []string {
	keys, copied := r.pages[page]
	if !copied && page < len(r.ledger.pages) {
		keys = r.ledger.pages[page]
	}
	if change && !copied {
		keys = slices.Clone(keys)
		r.pages[page] = keys
	}
	return keys
}

func (r *revision) put(key string, entry Entry) {
	old, known := r.ledger.entries[key]
	if known {
		r.keys(old.page, true)
		r.entries[key] = pagedEntry{entry, old.page}
		return
	}
	for len(r.keys(r.roomy, false)) >= pageSize {
		r.roomy++
	}
	r.pages[r.roomy] = append(r.keys(r.roomy, true), key)
	r.entries[key] = pagedEntry{entry, r.roomy}
	r.size++
}

const unfiled = -1

func (r *revision) remove(key string) {
	if old, known := r.ledger.entries[key]; known {
		keys := r.keys(old.page, true)
		at := slices.Index(keys, key)
		r.pages[old.page] = slices.Delete(keys, at, at+1)
		r.entries[key] = pagedEntry{page: unfiled}
		r.size--
	}
}

func (r *revision) store(tx neo.Tx, name string) error {
	var pages []neo.Params
	for page, keys := range r.pages {
		scores, versions, identifiers := make([]float64, len(keys)), make([]int64, len(keys)), make([]string, len(keys))
		for i, key := range keys {
			entry, changed := r.entries[key]
			if !changed {
				entry = r.ledger.entries[key]
			}
			scores[i], versions[i], identifiers[i] = entry.Score, entry.Version, entry.Identifiers
		}
		pages = append(pages, neo.Params{
			"id": name + "/" + strconv.Itoa(page), "audience": name, "page": page,
			"keys": keys, "scores": scores, "versions": versions, "identifiers": identifiers,
		})
	}
	if len(pages) == 0 {
		return nil
	}
	_, err := tx.Run(`
		UNWIND $pages AS page
		MERGE (p:KithLedger {id: page.id}) SET p = page
		FOREACH (_ IN CASE WHEN size(page.keys) = 0 THEN [1] ELSE [] END | DETACH DELETE p)`, neo.Params{"pages": pages})
	return err
}

func (r *revision) apply() {
	for page, keys := range r.pages {
		r.ledger.setPage(page, keys)
	}
	for key, entry := range r.entries {
		if entry.page == unfiled {
			delete(r.ledger.entries, key)
		} else {
			r.ledger.entries[key] = entry
		}
	}
}
