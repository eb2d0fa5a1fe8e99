//go:build unix

package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/kith/kith/internal/event"
	"github.com/kith/kith/internal/neo"
)

const entrants = 80_000

// timeLateEntries opts people out steadily during a first sync.
func (s *strainBench) timeLateEntries(ctx context.Context) error {
	const ring = entrants / 8
	if err := s.plantRings(ctx, "Customer", 10, ring); err != nil {
		return err
	}
	for round := range s.repeats {
		for _, kind := range []string{"label", "query"} {
			name, exclude := fmt.Sprint(kind, round), "label: OptedOut"
			if kind == "query" {
				exclude = "cypher: 'MATCH (u:Customer:OptedOut) RETURN u.userId'"
			}
			path, err := s.configure(name, fmt.Sprintf("deployment: %s\ngraph: {label: Customer, key: userId, relationships: [FOLLOWS]}\nexclude: {%s}\naudiences: [{name: %[1]s, seeds: {cypher: 'MATCH (u:Customer) WHERE u.userId %% %[3]d < 20 RETURN u'}, size: %[4]d}]",
				name, exclude, ring, entrants))
			if err != nil {
				return err
			}
			optedOut, err := s.optOutDuring(ctx, path)
			if err != nil {
				return err
			}
			latest, err := s.latestEntry(ctx, name, optedOut)
			if err != nil {
				return err
			}
			s.table.note(fmt.Sprintf("a first sync of %d: the latest entry after an opt-out by %s, in seconds", entrants, kind), latest.Seconds())
		}
	}
	return nil
}

// optOutDuring returns when each opt-out had been committed.
func (s *strainBench) optOutDuring(ctx context.Context, configPath string) (map[string]time.Time, error) {
	if _, err := s.database.run(ctx, nil, "MATCH (u:Customer:OptedOut) REMOVE u:OptedOut"); err != nil {
		return nil, err
	}
	synced, optedOut := make(chan error, 1), map[string]time.Time{}
	go func() {
		_, _, err := timed(ctx, s.kith, "sync", "-c", configPath)
		synced <- err
	}()
	for _, key := range rand.Perm(entrants) {
		select {
		case err := <-synced:
			return optedOut, err
		case <-time.After(20 * time.Millisecond):
		}
		if _, err := s.database.run(ctx, neo.Params{"key": key}, "MATCH (u:Customer {userId: $key}) SET u:OptedOut"); err != nil {
			return nil, err
		}
		optedOut[fmt.Sprint(key)] = time.Now()
	}
	return nil, errors.New("everybody opted out before the sync ended")
}

// latestEntry returns the longest time from an opt-out to that person's entry, or 0 if there was no such entry.
func (s *strainBench) latestEntry(ctx context.Context, topic string, optedOut map[string]time.Time) (latest time.Duration, err error) {
	span, err := s.cluster.SpanOf(ctx, topic, 0)
	if err != nil {
		return 0, err
	}
	err = s.cluster.Read(ctx, topic, 0, span, func(m kafka.Message) error {
		if e, _ := event.Decode(m); e.Type == event.Entered && !optedOut[e.Member].IsZero() {
			latest = max(latest, e.Time.Sub(optedOut[e.Member]))
		}
		return nil
	})
	return latest, err
}
