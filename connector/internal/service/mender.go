package service

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"time"
)

const (
	lossInterval = 5 * time.Second
	// mendInterval is how long a loss that is still there waits for the next attempt.
	mendInterval = time.Minute
)

// mender looks for what a restored database or a deleted topic has lost, between two runs.
type mender struct {
	syncer  Syncer
	lookAt  time.Time
	noticed map[loss]time.Time
}

type loss struct{ audience, kind string }

// ForgottenError describes an audience that only Kafka knows. It is not retired unasked, since the config may name the wrong database.
func ForgottenError(name string) error {
	return fmt.Errorf("%[1]s has members in Kafka and no state in Neo4j, as after a restore from an older copy, so they cannot opt out; define it again, or run `kith drop %[1]s`", name)
}

func (m *mender) step(ctx context.Context, audiences []Audience, s share) {
	if time.Now().Before(m.lookAt) {
		return
	}
	const restPerLook = 10
	began := time.Now()
	losses, err := m.syncer.Losses(ctx)
	m.lookAt = began.Add(max(lossInterval, min(restPerLook*time.Since(began), mendInterval)))
	if err != nil {
		return // enforcing and the runs report a server that is down
	}
	kinds := map[string][]string{"forgotten": losses.Forgotten, "outdated": losses.Outdated, "emptied": losses.Emptied}
	maps.DeleteFunc(m.noticed, func(l loss, at time.Time) bool {
		return time.Since(at) > mendInterval || !slices.Contains(kinds[l.kind], l.audience)
	})
	byName := map[string]Audience{}
	for _, a := range audiences {
		byName[a.Name] = a
	}
	due := func(kind string) []string {
		return slices.DeleteFunc(kinds[kind], func(name string) bool {
			if !s.owns(cmp.Or(byName[name].Group, name)) || !m.noticed[loss{name, kind}].IsZero() {
				return true
			}
			m.noticed[loss{name, kind}] = began
			return false
		})
	}
	undefined := func(name string) bool { return byName[name].Name == "" || byName[name].Undefined }
	for _, name := range due("forgotten") {
		if undefined(name) {
			slog.ErrorContext(ctx, ForgottenError(name).Error(), "audience", name)
		}
	}
	for _, name := range due("outdated") {
		slog.WarnContext(ctx, "Kafka has a later run than Neo4j, as after a restore from an older copy or a crash; those whom Neo4j does not know get exits now; set again any opt-outs that a restore has undone, and then `kith resync` repairs the rest", "audience", name)
		m.report(ctx, m.syncer.Prune(ctx, name))
	}
	emptied := due("emptied")
	for _, name := range emptied {
		slog.WarnContext(ctx, "its topic was deleted or cut short; its consumers must replay it once it is filled again, and drop whoever is absent", "audience", name, "refilling", !undefined(name))
	}
	if emptied = slices.DeleteFunc(emptied, undefined); len(emptied) > 0 {
		m.report(ctx, m.syncer.Refill(ctx, emptied))
		m.lookAt = time.Time{}
	}
}

func (m *mender) report(ctx context.Context, err error) {
	if err != nil && ctx.Err() == nil {
		slog.ErrorContext(ctx, "the repair failed, and will be tried again", "error", err)
	}
}
