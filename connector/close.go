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

// close ends every job, whatever became of it.
func (r *run) close(ctx context.Context) {
	receipts := make([]writeback.Receipt, len(r.jobs))
	for i, j := range r.jobs {
		j.noteInterruption(ctx)
		if j.claim != nil {
			var err error
			receipts[i], err = j.claim.Close(ctx, j.choice.outcome())
			j.fail(err)
			r.enforcer.Release(j.Name)
		}
	}
	// A drop may wait for a lease, which it must not do while the run holds others.
	for i, j := range r.jobs {
		if is[retired](j.choice) {
			var err error
			receipts[i], err = r.retire(ctx, j)
			j.fail(err)
			j.noteInterruption(ctx)
		}
	}
	if !r.DryRun && !r.resync && ctx.Err() == nil {
		r.answerNodes(ctx, receipts)
	}
	r.report.Audiences, r.report.jobs = make([]AudienceReport, len(r.jobs)), r.jobs
	for i, j := range r.jobs {
		receipts[i].Exited, receipts[i].Written = slices.Concat(j.early.Exited, receipts[i].Exited), j.early.Written+receipts[i].Written
		r.report.Audiences[i] = j.summary(receipts[i])
	}
}

func (j *job) noteInterruption(ctx context.Context) {
	if err := j.err(); ctx.Err() != nil && (j.isOpen() || errors.Is(err, context.Cause(ctx)) || errors.Is(err, ctx.Err())) {
		j.choice = failed{errInterrupted}
	}
}

func (r *run) retire(ctx context.Context, j *job) (writeback.Receipt, error) {
	if !r.DryRun {
		return r.sink.Drop(ctx, j.Name)
	}
	claim, err := r.sink.Hold(ctx, writeback.Target{Name: j.Name, DryRun: true})
	if err != nil {
		return writeback.Receipt{}, err
	}
	if err := claim.Apply(ctx, writeback.Plan{}); err != nil {
		return writeback.Receipt{}, err
	}
	return claim.Close(ctx, j.choice.outcome())
}

// answerNodes writes to several KithAudience nodes at once, since each may have to wait for an analyst's transaction.
func (r *run) answerNodes(ctx context.Context, receipts []writeback.Receipt) {
	const atOnce = 16
	var writes errgroup.Group
	writes.SetLimit(atOnce)
	for i, j := range r.jobs {
		if j.node == nil || is[skipped](j.choice) {
			continue
		}
		answer := writeback.Answer{Status: j.status(), Members: receipts[i].Size, Lift: receipts[i].Lift, Message: j.message()}
		if receipts[i].Topic != "" {
			answer.Audience = j.Name
		}
		var answers []writeback.Answer
		for _, node := range j.nodes() {
			answer.Node, answer.Options = node.ID, node.Options
			answers = append(answers, answer)
		}
		writes.Go(func() error {
			if err := r.sink.AnswerAll(ctx, answers); err != nil {
				j.warnf("its status was not written to its KithAudience node: %v", err)
			}
			return nil
		})
	}
	_ = writes.Wait() // each has made a warning of its own failure
}

// verdict says once what went wrong, however many audiences it affected. The first failure sets the kind.
func (r *run) verdict() error {
	var messages, held []string
	var kind problem.Kind
	affected := map[string][]string{}
	for _, j := range r.jobs {
		if err := j.err(); err != nil {
			kind = cmp.Or(kind, problem.KindOf(err))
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
	if len(messages) == 0 {
		return nil
	}
	return cmp.Or(kind, problem.Held).Errorf("%s", strings.Join(messages, "\n"))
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
