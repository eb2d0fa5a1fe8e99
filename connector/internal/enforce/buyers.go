package enforce

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/writeback"
)

// Buyers are those who have done what an audience was meant to bring about: they have reached the goal of a start
// forecast, or have become seeds under excludeSeeds. Unlike opt-outs they rest on the audience's own definition, which may be wrong.

// restPerBuyersRead is lower than restPerWork, since a goal's buyers take longer to read than a label.
const restPerBuyersRead = 5

// definitions looks audiences up in the config and among the KithAudience nodes, which it reads at most once a second.
type definitions struct {
	config *config.Config
	source *extract.Source

	mu     sync.Mutex
	nodes  []extract.Discovered
	readAt time.Time
}

// of returns an audience with nothing but the default guard if its definition is gone or wrong.
func (d *definitions) of(ctx context.Context, h writeback.History) (config.Audience, *extract.Discovered) {
	if i := slices.IndexFunc(d.config.Audiences, func(a config.Audience) bool { return a.Name == h.Audience }); i >= 0 {
		return d.config.Audiences[i], nil
	}
	if h.Discovered && d.config.Discover {
		for _, node := range d.discovered(ctx) {
			if node.Name == h.Audience && node.Err == nil {
				return node.Audience, &node
			}
		}
	}
	return config.Audience{MaxRemoval: config.DefaultMaxRemoval}, nil
}

func (d *definitions) discovered(ctx context.Context) []extract.Discovered {
	d.mu.Lock()
	defer d.mu.Unlock()
	if time.Since(d.readAt) > time.Second {
		d.nodes, _ = d.source.Discover(ctx) // the next sync reports what is wrong
		d.readAt = time.Now()
	}
	return d.nodes
}

// buyerSource is a Source whose one selection is an audience's buyers.
type buyerSource struct {
	Source
	definitions *definitions
	history     writeback.History
}

func (b buyerSource) Select(ctx context.Context, _ config.Selection) (extract.Selection, error) {
	a, node := b.definitions.of(ctx, b.history)
	switch source := b.definitions.source; {
	case a.Predict == config.Start && node != nil:
		return source.ReachedOf(ctx, *node)
	case a.Predict == config.Start:
		return source.Reached(ctx, a.Goal)
	case a.ExcludeSeeds && node != nil:
		return source.SeedsOf(ctx, *node)
	case a.ExcludeSeeds:
		return source.Select(ctx, a.Seeds)
	}
	return extract.Selection{}, nil
}

// pollBuyers begins a read of an audience's buyers if one is due. If the members were announced by another key, the next sync deals with them.
func (w *watcher) pollBuyers(ctx context.Context, a *watched, h writeback.History) <-chan struct{} {
	if a.buyers == nil {
		a.buyers = &feed{source: buyerSource{w.source, &w.definitions, h}, start: w.exclusions.start, buyersOf: h.Audience}
	}
	if h.Size == 0 || h.Label != w.config.Graph.Label || h.Key != w.config.Graph.Key {
		return nil
	}
	return a.buyers.poll(ctx, w.every)
}

// buyersAmong returns the members who have bought, if they may leave between two syncs.
func (w *watcher) buyersAmong(ctx context.Context, a *watched, h writeback.History, members []string) []string {
	r := a.buyers.latest(a.notBefore)
	if r == nil || h.Key != w.config.Graph.Key {
		return nil
	}
	var buyers []string
	if r.err == nil && len(r.set.keys) > 0 {
		buyers = slices.DeleteFunc(slices.Clone(members), func(key string) bool { return !r.set.has(key) })
	}
	fault := r.err
	if definition, _ := w.definitions.of(ctx, h); fault == nil && isTooMany(h.Past.Bought, len(buyers), len(members), definition.MaxRemoval) {
		fault = errors.New("more of its members have reached the goal or become seeds since the last sync than maxRemoval allows; the goal or the seeds may be wrong, so their exits wait for the next sync")
	}
	if fault == nil {
		a.buyersFault = ""
		return buyers
	}
	if ctx.Err() == nil && fault.Error() != a.buyersFault {
		slog.WarnContext(ctx, fmt.Sprintf("buyers are not taken out: %v", fault), "audience", h.Audience)
	}
	a.buyersFault = fault.Error()
	return nil
}
