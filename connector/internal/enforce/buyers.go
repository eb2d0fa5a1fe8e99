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
func (d *definitions) of(ctx context.Context, name string) (config.Audience, *extract.Discovered) {
	if i := slices.IndexFunc(d.config.Audiences, func(a config.Audience) bool { return a.Name == name }); i >= 0 {
		return d.config.Audiences[i], nil
	}
	if d.config.Discover {
		for _, node := range d.discovered(ctx) {
			if node.Name == name && node.Err == nil {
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
	audience    string
}

func (b buyerSource) Select(ctx context.Context, _ config.Selection) (extract.Selection, error) {
	a, node := b.definitions.of(ctx, b.audience)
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

func (w *watcher) buyersFeed(audience string) *feed {
	return &feed{source: buyerSource{w.source, &w.definitions, audience}, start: w.exclusions.start, buyersOf: audience}
}

// pollBuyers begins a read of an audience's buyers if one is due. If the members were announced by another key, the next sync deals with them.
func (w *watcher) pollBuyers(ctx context.Context, a *watched, h writeback.History) <-chan struct{} {
	if w.claimsOnly || h.Size == 0 || h.Label != w.config.Graph.Label || h.Key != w.config.Graph.Key {
		return nil
	}
	return a.buyers.poll(ctx, w.every)
}

// buyersAmong returns the members who have bought, if they may leave between two syncs.
func (v *visit) buyersAmong(ctx context.Context, members []string) []string {
	r, h := v.buyers.latest(v.notBefore), v.history
	if r == nil || h.Key != v.config.Graph.Key {
		return nil
	}
	var buyers []string
	if r.err == nil && len(r.set.keys) > 0 {
		buyers = slices.DeleteFunc(slices.Clone(members), func(key string) bool { return !r.set.has(key) })
	}
	fault := r.err
	if definition, _ := v.definitions.of(ctx, h.Audience); fault == nil && isTooMany(h.Past.Bought, len(buyers), len(members), definition.MaxRemoval) {
		fault = errors.New("more of its members have reached the goal or become seeds since the last sync than maxRemoval allows; the goal or the seeds may be wrong, so their exits wait for the next sync")
	}
	if fault == nil {
		v.buyersFault = ""
		return buyers
	}
	if ctx.Err() == nil && fault.Error() != v.buyersFault {
		slog.WarnContext(ctx, fmt.Sprintf("buyers are not taken out: %v", fault), "audience", h.Audience)
	}
	v.buyersFault = fault.Error()
	return nil
}
