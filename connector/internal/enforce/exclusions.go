package enforce

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/writeback"
)

// Source reads selections under one label and key. *extract.Source is one.
type Source interface {
	Select(context.Context, config.Selection) (extract.Selection, error)
	Exclusion(context.Context, config.Selection) (extract.Selection, error)
	LabelDigest(ctx context.Context, label string) (string, error)
}

// exclusions keeps a feed for each distinct part of the config's exclusions.
type exclusions struct {
	config  *config.Config
	keyedBy func(label, key string) Source
	start   func(read func(context.Context))

	mu    sync.Mutex
	feeds map[part]*feed
}

// part identifies one field of a selection, as read under a label and a key.
type part struct {
	graphLabel, key string
	label, cypher   string
	keys            *string // the first of a list in the config
}

// cover is the feeds of one audience.
type cover struct {
	current []*feed
	former  []*feed // under the stored label, if the config has another; they may fail, since that label may be gone
	optOuts []*feed // those of both that read the top-level exclusion
}

// of returns the feeds that cover an audience. They read the stored key property, since the members were announced by that.
func (e *exclusions) of(h writeback.History) (c cover) {
	selections := []config.Selection{e.config.Exclude}
	if i := slices.IndexFunc(e.config.Audiences, func(a config.Audience) bool { return a.Name == h.Audience }); i >= 0 {
		selections = append(selections, e.config.Audiences[i].Exclude)
	}
	graph := e.config.Graph
	if h.Size+h.Waiting == 0 && !h.HasArms {
		h.Label, h.Key = "", ""
	}
	key := cmp.Or(h.Key, graph.Key)
	c.current, c.optOuts = e.feedsOf(selections, graph.Label, key), e.feedsOf(selections[:1], graph.Label, key)
	if h.Label != "" && h.Label != graph.Label {
		c.former, c.optOuts = e.feedsOf(selections, h.Label, key), append(c.optOuts, e.feedsOf(selections[:1], h.Label, key)...)
	}
	return c
}

func (e *exclusions) feedsOf(selections []config.Selection, graphLabel, key string) (feeds []*feed) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, s := range selections {
		for _, pick := range []config.Selection{{Keys: s.Keys}, {Label: s.Label}, {Cypher: s.Cypher}} {
			if pick.IsZero() {
				continue
			}
			id := part{graphLabel: graphLabel, key: key, label: pick.Label, cypher: pick.Cypher}
			if len(pick.Keys) > 0 {
				id.keys = &pick.Keys[0]
			}
			if e.feeds[id] == nil {
				e.feeds[id] = &feed{source: e.keyedBy(graphLabel, key), pick: pick, start: e.start}
			}
			feeds = append(feeds, e.feeds[id])
		}
	}
	return feeds
}

func (c cover) all() []*feed { return slices.Concat(c.current, c.former) }

// gather joins what read gives for each feed. They are read concurrently, so that a slow one does not use up the time of the others.
func (c cover) gather(read func(*feed) *reading) Exclusion {
	feeds := c.all()
	x, readings := Exclusion{asOf: time.Now()}, make([]*reading, len(feeds))
	var asking sync.WaitGroup
	for i, f := range feeds {
		asking.Go(func() { readings[i] = read(f) })
	}
	asking.Wait()
	for i, r := range readings {
		if i < len(c.current) || r == nil || r.err == nil {
			x.add(r)
		}
		if r != nil && r.err == nil && slices.Contains(c.optOuts, feeds[i]) {
			x.optOuts = append(x.optOuts, r.set)
		}
	}
	return x
}

// since waits for readings that began at or after a moment, for as long as ctx lasts.
func (c cover) since(ctx context.Context, moment time.Time) Exclusion {
	return c.gather(func(f *feed) *reading { return f.since(ctx, moment) })
}

// withLabelsSince is since for the labels, and goes by read for the other parts.
func (c cover) withLabelsSince(ctx context.Context, moment time.Time, read func(*feed) *reading) Exclusion {
	return c.gather(func(f *feed) *reading {
		if f.pick.Label != "" {
			return f.since(ctx, moment)
		}
		return read(f)
	})
}
