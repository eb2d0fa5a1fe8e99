package connector

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/writeback"
)

// close closes every claim, and then retires the audiences that are gone.
func (r *run) close(ctx context.Context) {
	for _, j := range r.jobs {
		j.noteInterruption(ctx)
		if j.claim != nil {
			j.receive(j.claim.Close(ctx, j.choice.outcome()))
			r.enforcer.Release(j.claim)
		}
	}
	// A drop may wait for a lease, which it must not do while the run holds others.
	for _, j := range r.jobs {
		if is[retired](j.choice) {
			j.receive(retire(ctx, r.sink, j.Name, r.DryRun))
			j.noteInterruption(ctx)
		}
	}
}

// receive keeps the exits that were sent before the run held its lease.
func (j *job) receive(receipt writeback.Receipt, err error) {
	receipt.Exited, receipt.Written = slices.Concat(j.receipt.Exited, receipt.Exited), j.receipt.Written+receipt.Written
	j.receipt = receipt
	j.fail(err)
}

func (j *job) noteInterruption(ctx context.Context) {
	if err := j.err(); ctx.Err() != nil && (j.isOpen() || errors.Is(err, context.Cause(ctx)) || errors.Is(err, ctx.Err())) {
		j.choice = failed{errInterrupted}
	}
}

func retire(ctx context.Context, sink *writeback.Sink, name string, dryRun bool) (writeback.Receipt, error) {
	if !dryRun {
		return sink.Drop(ctx, name)
	}
	claim, err := sink.Hold(ctx, writeback.Target{Name: name, DryRun: true})
	if err != nil {
		return writeback.Receipt{}, err
	}
	if err := claim.Apply(ctx, writeback.Plan{}); err != nil {
		return writeback.Receipt{}, err
	}
	return claim.Close(ctx, retired{}.outcome())
}

// answerNodes writes to several KithAudience nodes at once, since each may have to wait for an analyst's transaction.
func answerNodes(ctx context.Context, sink *writeback.Sink, jobs []*job) {
	const atOnce = 16
	var writes errgroup.Group
	writes.SetLimit(atOnce)
	for _, j := range jobs {
		if j.node == nil || is[skipped](j.choice) {
			continue
		}
		answer := writeback.Answer{Status: j.status(), Members: j.receipt.Size, Lift: j.receipt.Lift, Backtest: j.receipt.Backtest, Message: j.message()}
		if j.receipt.Topic != "" {
			answer.Audience = j.Name
		}
		var answers []writeback.Answer
		for _, node := range j.nodes() {
			answer.Node, answer.Options = node.ID, node.Options
			answers = append(answers, answer)
		}
		writes.Go(func() error {
			if err := sink.AnswerAll(ctx, answers); err != nil {
				j.warnf("its status was not written to its KithAudience node: %v", err)
			}
			return nil
		})
	}
	_ = writes.Wait() // each has made a warning of its own failure
}

// verdict says once what went wrong, however many audiences it affected. The first failure is its cause, and sets the kind.
func verdict(jobs []*job) error {
	var messages, held []string
	var first error
	affected := map[string][]string{}
	for _, j := range jobs {
		if err := j.err(); err != nil {
			first = cmp.Or(first, err)
			if !slices.Contains(messages, j.message()) {
				messages = append(messages, j.message())
			}
			affected[j.message()] = append(affected[j.message()], j.shownName())
		} else if j.status() == writeback.Held {
			held = append(held, fmt.Sprintf("%s is held back: %s", j.shownName(), j.message()))
		}
	}
	for i, message := range messages {
		messages[i] = strings.Join(affected[message], ", ") + ": " + message
	}
	messages = append(messages, held...)
	switch text := strings.Join(messages, "\n"); {
	case first != nil:
		return problem.KindOf(first).Errorf("%s%.0w", text, first) // wrapped for errors.Is, and not printed twice
	case text != "":
		return problem.Held.Errorf("%s", text)
	}
	return nil
}

// shownName returns the audience's name for a message: shortened, and quoted if it has characters that a terminal would act on.
func (j *job) shownName() string {
	quoted := fmt.Sprintf("%.80q", j.Name)
	switch {
	case j.Name == "":
		return "a KithAudience without a name"
	case quoted == `"`+j.Name+`"`:
		return j.Name
	}
	return quoted
}
