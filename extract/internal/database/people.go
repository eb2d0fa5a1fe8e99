package database

import (
	"context"
	"slices"

	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/extract/internal/sink/inmemory"
	"github.com/kith/kith/extract/internal/tally"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/progress"
)

// keyFaults counts the nodes that no key names alone.
type keyFaults struct{ keyless, ambiguous tally.Cases }

func (f *keyFaults) warnings(key string) []string {
	return slices.Concat(
		f.keyless.Report("nodes left out because their "+key+" is not a string or an integer", "give them a key"),
		f.ambiguous.Report("nodes left out because they share their "+key+" with another", "merge them, or give each its own key"),
	)
}

// setPeople gives a sink the nodes of some pages whose first column is the key.
func setPeople(into sink.Sink, expected int64, read func(visit func(nodePage)) error) (faults keyFaults, err error) {
	faults.ambiguous, err = into.SetPeople(expected, func(begin func(), add func(sink.Person)) error {
		begin()
		return read(func(page nodePage) {
			for i, value := range page.columns[0] {
				if key, ok := neo.KeyText(value); ok {
					add(sink.Person{ID: page.ids[i], Key: key})
				} else {
					faults.keyless.Add(describeKey(value))
				}
			}
		})
	})
	return faults, err
}

func (r *reading) readPeople(ctx context.Context) error {
	expected := r.counts.nodes
	if r.mapping.Where != "" {
		expected = 0
	}
	phase := progress.Begin(ctx, "read nodes", "nodes", expected)
	defer phase.End()
	return r.scanPeople(ctx, expected, phase)
}

func (r *reading) scanPeople(ctx context.Context, expected int64, phase *progress.Phase) error {
	q, err := r.subgraphNodes(ctx)
	if err != nil {
		return err
	}
	faults, err := setPeople(r.into, expected, func(visit func(nodePage)) error {
		return r.scanNodes(ctx, q, func(page nodePage) {
			visit(page)
			phase.Add(len(page.ids))
		})
	})
	warnings := faults.warnings(r.mapping.Key)
	switch {
	case err != nil:
		return r.blameWhere(err)
	case r.into.People().Len() > 0:
		r.warn(warnings...)
		return nil
	case len(warnings) > 0:
		return problem.BadInput.Errorf("graph.key: no node has a usable key: %s, or choose another property", warnings[0])
	}
	return problem.BadInput.Errorf("no %s node is in the subgraph; check graph.where, and that the nodes have no label that starts with Kith", r.mapping.Label)
}

// peopleByKey returns a sink whose people are the nodes of q that have these keys.
func (s *Source) peopleByKey(ctx context.Context, q nodeQuery, keys []string) (*inmemory.Sink, keyFaults, error) {
	people := s.newMemory()
	faults, err := setPeople(people, int64(len(keys)), func(visit func(nodePage)) error {
		return s.fetchInParts(ctx, q, "n."+s.key+" IN $keys", int64(len(keys)), func(from, to int64) neo.Params {
			return neo.Params{"keys": neo.KeyForms(keys[from:to]...)}
		}, visit)
	})
	return people, faults, err
}
