package connector

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/connector/internal/service"
	"github.com/kith/kith/writeback"
)

// Drop retires audiences, with exits for all their members. They need not be in the config any more.
func Drop(ctx context.Context, c *config.Config, audiences []string) (*Report, error) {
	began := time.Now()
	sink, err := writeback.Open(ctx, c)
	if err != nil {
		return nil, err
	}
	defer sink.Close()
	histories, err := sink.Histories(ctx)
	if err != nil {
		return nil, err
	}
	var jobs []*job
	for _, name := range audiences {
		j := &job{Audience: config.Audience{Name: name}, choice: retired{}}
		if known, unknown := only(slices.Clone(histories), []string{name}); unknown == nil {
			j.Tag = known[0].Tag
		} else if traces, err := sink.HasTraces(ctx, name); !traces {
			return nil, cmp.Or(err, unknown)
		}
		if inConfig(c, name) {
			j.warnf("it is still in the config, so the next sync starts it afresh")
		}
		jobs = append(jobs, j)
	}
	for _, name := range audiences {
		if err := sink.Undefine(ctx, name); err != nil {
			return nil, err
		}
	}
	for _, j := range jobs {
		j.receive(sink.Drop(ctx, j.Name))
		j.noteInterruption(ctx)
		if j.err() == nil {
			j.receipt.Warnings = append(j.receipt.Warnings, fmt.Sprintf(
				"its entries and exits stay on %s until Kafka has compacted them, which takes some weeks on a topic with kith's settings; to be rid of them sooner, delete the topic once its consumers have read the exits", j.receipt.Topic))
		}
	}
	return reportOf(jobs, false, secondsSince(began))
}

// Status returns the history of the named audiences, or of all. It needs only Neo4j.
func Status(ctx context.Context, c *config.Config, audiences []string) ([]writeback.History, error) {
	sink, err := writeback.OpenLedger(ctx, c)
	if err != nil {
		return nil, err
	}
	defer sink.Close()
	return historiesOf(ctx, c, sink, audiences)
}

// historiesOf gives an empty history to each audience of the config that has none.
// If the state of some cannot be read, the others come with the error.
func historiesOf(ctx context.Context, c *config.Config, sink *writeback.Sink, names []string) ([]writeback.History, error) {
	histories, err := sink.Histories(ctx)
	if err != nil {
		return slices.DeleteFunc(histories, func(h writeback.History) bool { return len(names) > 0 && !slices.Contains(names, h.Audience) }), err
	}
	for _, a := range c.Audiences {
		if !slices.ContainsFunc(histories, func(h writeback.History) bool { return h.Audience == a.Name }) {
			histories = append(histories, writeback.History{Audience: a.Name, Tag: a.Tag, Runs: []writeback.Run{}})
		}
	}
	return only(histories, names)
}

func only(histories []writeback.History, names []string) ([]writeback.History, error) {
	known := make([]string, len(histories))
	for i, h := range histories {
		known[i] = h.Audience
	}
	for _, name := range names {
		if !slices.Contains(known, name) {
			return nil, unknownAudience(name, known)
		}
	}
	return slices.DeleteFunc(histories, func(h writeback.History) bool { return len(names) > 0 && !slices.Contains(names, h.Audience) }), nil
}

// Verify compares the tags, the ledger and the topic of the named audiences, or of all.
// If they differ it returns an error beside the verdicts.
func Verify(ctx context.Context, c *config.Config, audiences []string) ([]writeback.Verdict, error) {
	sink, err := writeback.Open(ctx, c)
	if err != nil {
		return nil, err
	}
	defer sink.Close()
	histories, err := historiesOf(ctx, c, sink, audiences)
	if err != nil {
		return nil, err
	}
	byTopic, found, errs := map[string][]string{}, map[string]writeback.Verdict{}, map[string]error{}
	for _, h := range histories {
		byTopic[h.Topic] = append(byTopic[h.Topic], h.Audience)
	}
	for _, names := range byTopic {
		verdicts, failures := sink.VerifyAll(ctx, names)
		for i, name := range names {
			found[name], errs[name] = verdicts[i], failures[i]
		}
	}
	verdicts, problems := []writeback.Verdict{}, []error(nil)
	for _, h := range histories {
		verdict, err := found[h.Audience], errs[h.Audience]
		if err == nil {
			verdicts = append(verdicts, verdict)
			if !verdict.Agree {
				err = errors.New("tags, ledger and topic differ; `kith sync` repairs what is recent, and `kith resync` everything")
			}
		}
		if err != nil {
			problems = append(problems, fmt.Errorf("%s: %w", h.Audience, err))
		}
	}
	if len(audiences) == 0 {
		forgotten, err := forgottenAudiences(ctx, c, sink)
		problems = append(append(problems, forgotten...), err)
	}
	return verdicts, errors.Join(problems...)
}

// forgottenAudiences has an error for each audience that only Kafka knows. The next sync repairs those of the config.
func forgottenAudiences(ctx context.Context, c *config.Config, sink *writeback.Sink) (faults []error, err error) {
	losses, err := sink.Losses(ctx)
	for _, name := range losses.Forgotten {
		if !inConfig(c, name) {
			faults = append(faults, service.ForgottenError(name))
		}
	}
	return faults, err
}
