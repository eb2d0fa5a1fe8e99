package writeback

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/kith/kith/writeback/internal/ledger"
)

// Exclude gives exits to the members that are barred, and then publishes the events that an earlier run left waiting. Until the next call of
// Exclude, no barred key enters, whether by a waiting event or by Apply. barred must always give the same answer for a key.
func (c *Claim) Exclude(ctx context.Context, barred func(key string) bool) error {
	return c.inTurn(func() error { return c.exclude(ctx, barred, nil) })
}

// Bar takes these keys out, and keeps them out for as long as the claim lasts, since a later
// Exclude may go by an older reading.
func (c *Claim) Bar(ctx context.Context, keys []string) error {
	return c.inTurn(func() error {
		for _, key := range keys {
			c.keptOut.Store(key, true)
		}
		return c.withdraw(ctx, keys, nil)
	})
}

// barred reports whether a key must not enter, even by an entry that waits.
func (c *Claim) barred(key string) bool { return c.isKeptOut(key) || c.excluded(key) }

func (c *Claim) isKeptOut(key string) bool {
	_, found := c.keptOut.Load(key)
	return found
}

// Recover is Exclude for a list of keys. nodes is as in Plan.
func (c *Claim) Recover(ctx context.Context, excluded []string, nodes map[string]int64) error {
	return c.inTurn(func() error { return c.exclude(ctx, among(excluded), nodes) })
}

func among(keys []string) func(string) bool {
	sorted := slices.Sorted(slices.Values(keys))
	return func(key string) bool {
		_, found := slices.BinarySearch(sorted, key)
		return found
	}
}

func (c *Claim) exclude(ctx context.Context, barred func(string) bool, nodes map[string]int64) error {
	c.excluded = barred
	return c.withdraw(ctx, c.membersAmong(barred), nodes)
}

func (c *Claim) membersAmong(named func(string) bool) (keys []string) {
	for key := range c.ledger.All() {
		if named(key) {
			keys = append(keys, key)
		}
	}
	return keys
}

// Withdraw takes these keys out of the audience, if they are in it. nodes is as in Plan.
func (c *Claim) Withdraw(ctx context.Context, keys []string, nodes map[string]int64) error {
	return c.inTurn(func() error {
		for _, key := range keys {
			if _, known := c.ledger.Get(key); known {
				c.withdrawn = append(c.withdrawn, key)
			}
		}
		return c.withdraw(ctx, keys, nodes)
	})
}

// WithdrawDeleted is Withdraw for keys from Sink.Deleted, and counts them in Past.Deleted.
func (c *Claim) WithdrawDeleted(ctx context.Context, keys []string) error {
	return c.inTurn(func() error {
		defer c.countLeavers(keys, &c.state.Deleted)()
		return c.withdraw(ctx, keys, nil)
	})
}

// Leavers are those who must leave an audience at once.
type Leavers struct {
	Excluded func(key string) bool // may be nil
	OptedOut func(key string) bool // those of the excluded who are erased from the arms, as the deleted are unless they are many; may be nil
	Deleted  []string              // from Sink.Deleted; Past.Deleted counts them
	Buyers   []string              // who have done what the audience was for; Past.Bought counts them
}

// Evict takes the leavers' tags off, puts their exits in the outbox for Relay or Close, and returns how many have left. It waits neither for Kafka,
// nor for a lock, nor for another call that does. Those whose nodes an open transaction holds stay, and the error names them.
// The excluded and the buyers are kept out as by Bar.
func (c *Claim) Evict(ctx context.Context, who Leavers) (left int, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		return 0, ErrClosed
	}
	barred := slices.Clone(who.Buyers)
	if who.Excluded != nil {
		barred = append(barred, c.membersAmong(who.Excluded)...)
		for key := range c.ledger.WaitingEntries {
			if who.Excluded(key) {
				barred = append(barred, key)
			}
		}
	}
	for _, key := range barred {
		c.keptOut.Store(key, true)
	}
	keys := slices.Compact(slices.Sorted(slices.Values(append(barred, who.Deleted...))))
	defer c.countLeavers(keys, &left)()
	defer c.countLeavers(who.Deleted, &c.state.Deleted)()
	defer c.countLeavers(who.Buyers, &c.state.Bought)()
	changes, err := c.exits(ctx, keys, nil)
	if isDeleted, reloading := among(who.Deleted), mayBeReload(c.state.Deleted+len(who.Deleted), c.state.Deleted+c.ledger.Len()); err == nil {
		err = c.eraseWithExits(ctx, changes, func(key string) bool { return isDeleted(key) && !reloading || who.OptedOut != nil && who.OptedOut(key) })
	}
	if err != nil {
		return 0, err
	}
	d, err := c.newDelivery(ctx, changes)
	if err != nil {
		return 0, err
	}
	defer d.end()
	return 0, cmp.Or(d.commitAll(ctx), d.lockedError())
}

// countLeavers returns a function that adds to count those of the keys that have left the ledger by then.
func (c *Claim) countLeavers(keys []string, count *int) func() {
	members := func() (n int) {
		for _, key := range keys {
			if _, known := c.ledger.Get(key); known {
				n++
			}
		}
		return n
	}
	before := members()
	return func() { *count += before - members() }
}

// withdraw commits every exit before it turns to Kafka.
func (c *Claim) withdraw(ctx context.Context, keys []string, nodes map[string]int64) error {
	changes, err := c.exits(ctx, keys, nodes)
	if err != nil {
		return err
	}
	d, err := c.newDelivery(ctx, changes)
	if err != nil {
		return err
	}
	defer d.end()
	return d.complete(ctx, d.commitAll)
}

// exits returns the changes that take these keys out.
func (c *Claim) exits(ctx context.Context, keys []string, nodes map[string]int64) ([]ledger.Change, error) {
	leaving := departures{}
	for _, key := range keys {
		if _, known := c.ledger.Get(key); known {
			leaving.add(key, nodes)
		}
	}
	if len(leaving) == 0 {
		return nil, nil
	}
	tagged, err := c.taggedAmong(ctx, slices.Collect(maps.Keys(leaving)))
	if err != nil {
		return nil, err
	}
	var rekeyed []ledger.Change
	found := map[string]bool{}
	for _, t := range tagged {
		if leaving[t.Key] != nil {
			leaving.untag(t.Key, t.Node)
			found[t.Key] = true
		} else if _, known := c.ledger.Get(t.Key); !known && (t.Intact || t.Score != 0) {
			rekeyed = append(rekeyed, ledger.Change{Untag: []int64{t.Node}})
		}
	}
	// A scored node that is no member may be that of a leaver whose key was changed or removed.
	if len(found) == len(leaving) {
		rekeyed = nil
	}
	return leaving.appendTo(rekeyed), nil
}

// taggedAmong returns the tagged nodes with these keys if an index finds one for each, and otherwise all tagged nodes.
func (c *Claim) taggedAmong(ctx context.Context, keys []string) ([]ledger.Tagged, error) {
	const mostLookups = 1000
	tags := c.state.Tags()
	if len(keys) <= mostLookups && c.sink.isIndexed(ctx, tags.Label, tags.Key) {
		tagged, err := tags.ByKey(ctx, c.sink.db, keys)
		found := map[string]bool{}
		for _, t := range tagged {
			found[t.Key] = true
		}
		if err != nil || len(found) == len(keys) {
			return tagged, err
		}
	}
	return tags.Read(ctx, c.sink.db)
}

// findUntagged adds the nodes of those who leave and no longer carry the tag, since they may still have a score.
func (c *Claim) findUntagged(ctx context.Context, changes []ledger.Change) error {
	var keys []string
	for _, change := range changes {
		if _, known := c.ledger.Get(change.Key); known && !change.Member && len(change.Untag) == 0 {
			keys = append(keys, change.Key)
		}
	}
	nodes, err := ledger.Find(ctx, c.sink.db, c.state.Label, c.state.Key, keys)
	for i := range changes {
		changes[i].Untag = append(changes[i].Untag, nodes[changes[i].Key]...)
	}
	return err
}

// Deleted returns those of an audience's members whose key is on no node with its stored label.
// A node with the config's label counts too, so that renaming the label deletes nobody.
func (s *Sink) Deleted(ctx context.Context, h History, members []string) ([]string, error) {
	if len(members) == 0 {
		return nil, nil
	}
	// The tag leads to nearly all of them, and needs no index.
	present, err := ledger.Tags{Label: h.Label, Key: h.Key, Tag: h.Tag}.Keys(ctx, s.db)
	if err != nil {
		return nil, err
	}
	return s.absent(ctx, h, slices.DeleteFunc(slices.Clone(members), func(key string) bool { return present[key] }))
}

// absent is Deleted by a lookup of each key. It overwrites them.
func (s *Sink) absent(ctx context.Context, h History, keys []string) ([]string, error) {
	for _, label := range slices.Compact([]string{h.Label, s.config.Graph.Label}) {
		nodes, err := ledger.Find(ctx, s.db, label, h.Key, keys)
		if err != nil {
			return nil, err
		}
		keys = slices.DeleteFunc(keys, func(key string) bool { return nodes[key] != nil })
	}
	return keys, nil
}

// Tagged counts the nodes that carry an audience's tag, without a scan.
func (s *Sink) Tagged(ctx context.Context, h History) (int, error) {
	count, err := ledger.Tags{Tag: h.Tag}.Count(ctx, s.db)
	return int(count), err
}
