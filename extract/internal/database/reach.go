package database

import (
	"context"
	"hash/crc32"
	"slices"
	"strings"
	"sync"

	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/extract/internal/sink/inmemory"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/progress"
)

// Reach is how much of the subgraph a mapping can find anything out about.
type Reach struct {
	Nodes  int // in the subgraph
	Tried  int // all of them, or a sample
	Linked int // those tried that have an edge, or share an item or a trait with another node
}

// CheckReach measures the mapping's Reach, and fails if it links nobody. It follows stored
// relationships from a sample of the nodes, and runs the mapping's queries. Call it once
// Check finds nothing but Advice; its own faults are of the same two sorts.
func (s *Source) CheckReach(ctx context.Context) (Reach, []error) {
	p, err := s.asConfigured().newProbe(ctx)
	if err == nil {
		err = p.run(ctx)
	}
	if err != nil {
		return Reach{}, []error{s.blameWhere(err)}
	}
	if !slices.Contains(p.linked, true) {
		return Reach{Nodes: len(p.linked), Tried: len(p.linked)}, []error{s.linksNobody(p.warnings)}
	}
	reach := Reach{Nodes: len(p.linked), Tried: len(p.sample)}
	for _, id := range p.sample {
		if p.linked[p.people.Find(id)] {
			reach.Linked++
		}
	}
	var faults []error
	for _, warning := range p.warnings {
		faults = append(faults, Advice(warning))
	}
	if 2*reach.Linked < reach.Tried {
		faults = append(faults, Advice("fewer than half of the nodes are linked, and only a signal can find the others; map more relationships, items or traits, or leave those nodes out with graph.where"))
	}
	return reach, faults
}

// probe finds out who is linked, without building the graph. Its queries hold
// graph.where, so their other variables have names that it will not use.
type probe struct {
	reading
	subgraph nodeQuery
	people   *inmemory.Sink
	sample   []int64
	phase    *progress.Phase

	linked []bool // sure only within the sample
}

func (s *Source) newProbe(ctx context.Context) (p *probe, err error) {
	people := s.newMemory()
	p = &probe{reading: reading{Source: s, into: people, withLog: s.dated}, people: people}
	p.counts, _, err = s.requireMapping(ctx)
	if err != nil {
		return nil, err
	}
	p.subgraph, err = s.subgraphNodes(ctx)
	if err != nil {
		return nil, err
	}
	if err := p.readPeople(ctx); err != nil {
		return nil, err
	}
	p.warnings = nil // Check has given them
	p.linked = make([]bool, len(people.IDs))
	oneIn := uint32((int64(len(people.IDs))-1)/s.pages.sample + 1)
	for i, key := range people.Keys {
		if crc32.ChecksumIEEE([]byte(key))%oneIn == 0 {
			p.sample = append(p.sample, people.IDs[i])
		}
	}
	return p, nil
}

func (p *probe) run(ctx context.Context) error {
	p.phase = progress.Begin(ctx, "try the mapping", "rows", 0)
	defer p.phase.End()
	if err := p.tryEdges(ctx); err != nil {
		return err
	}
	for entry, items := range p.mapping.Items {
		if items.Cypher == "" && !p.counts.items[entry].usable() {
			continue // Check has said why
		}
		try := p.tryChain
		if items.Cypher != "" {
			try = p.tryQuery
		}
		sharing, err := try(ctx, entry)
		if err != nil {
			return placed(itemsPlace(entry), err)
		}
		if !sharing.Shared && !sharing.Logged {
			p.warn(itemsPlace(entry) + ": " + p.describeUnshared(items, sharing.Held))
		}
	}
	p.people.Kinds = nil
	err := p.readTraits(ctx)
	for _, kind := range p.people.Kinds {
		for _, batch := range kind.Batches {
			p.mark(batch.From)
		}
	}
	return err
}

func (p *probe) mark(people []int32) {
	for _, person := range people {
		p.linked[person] = true
	}
}

func (p *probe) tryEdges(ctx context.Context) error {
	if p.counts.allEdges() > 0 {
		found, err := p.markWhere(ctx, "EXISTS { MATCH (kithHolder)-[:"+p.anyType()+"]-(n) WHERE n <> kithHolder AND "+p.subgraph.condition+" }")
		if err != nil {
			return err
		}
		if !found {
			p.warnings = append(p.warnings, "graph.relationships: none of them joins two nodes of the subgraph; check graph.where, and list types that lead to other things under graph.items")
		}
	}
	var faults weightFaults
	_, err := p.readLinkQuery(ctx, &faults, p.phase)
	for _, batch := range p.people.Links {
		p.mark(batch.From)
		p.mark(batch.To)
	}
	p.warn(faults.report("edges")...)
	return err
}

func (p *probe) tryQuery(ctx context.Context, entry int) (sink.Sharing, error) {
	p.people.Kinds, p.people.Log = nil, nil
	sharing, _, err := p.readItemQuery(ctx, entry, p.phase)
	for _, log := range p.people.Log {
		for _, batch := range log.Batches {
			p.mark(batch.From)
		}
	}
	for _, held := range p.people.Kinds {
		shared := held.Shared()
		for _, batch := range held.Batches {
			for i, person := range batch.From {
				p.linked[person] = p.linked[person] || shared[batch.To[i]]
			}
		}
	}
	return sharing, err
}

func (p *probe) tryChain(ctx context.Context, entry int) (sink.Sharing, error) {
	items := p.mapping.Items[entry]
	isItem, err := p.isItem(ctx, "kithItem", items)
	if err != nil {
		return sink.Sharing{}, err
	}
	holds := "MATCH " + pathPattern("kithHolder", items.Via, "kithItem") + " WHERE kithItem <> kithHolder AND " + isItem
	if p.withLog && items.TimeProperty != "" { // a forecast can judge whoever has a dated item, shared or not
		anyHeld, err := p.markWhere(ctx, "EXISTS { "+holds+" }")
		return sink.Sharing{Logged: anyHeld}, err
	}
	another := "MATCH " + pathPattern("n", items.Via, "kithItem") + " WHERE n <> kithHolder AND n <> kithItem AND " + p.subgraph.condition
	anyShared, err := p.markWhere(ctx, "EXISTS { "+holds+" AND EXISTS { "+another+" } }")
	if anyShared || err != nil {
		return sink.Sharing{Held: true, Shared: anyShared}, err
	}
	holders, err := p.meeting(ctx, p.sample, "EXISTS { "+holds+" }")
	return sink.Sharing{Held: len(holders) > 0}, err
}

// pathPattern leads along the types from one variable to another, in any direction.
func pathPattern(from string, via []string, to string) string {
	steps := make([]string, len(via))
	for i, name := range via {
		steps[i] = "-[:" + neo.Name(name) + "]-"
	}
	return "(" + from + ")" + strings.Join(steps, "()") + "(" + to + ")"
}

// markWhere marks the sampled nodes that meet a condition on kithHolder. If none does
// it tries everybody, since a sample cannot show that nobody does.
func (p *probe) markWhere(ctx context.Context, condition string) (found bool, err error) {
	people, err := p.meeting(ctx, p.sample, condition)
	if err == nil && len(people) == 0 && len(p.sample) < len(p.people.IDs) {
		people, err = p.meeting(ctx, p.people.IDs, condition)
	}
	p.mark(people)
	return len(people) > 0, err
}

func (p *probe) meeting(ctx context.Context, ids []int64, condition string) (people []int32, err error) {
	var mu sync.Mutex
	err = p.inParts(ctx, int64(len(ids)), nodesPerExpansion, func(ctx context.Context, from, to int64) error {
		rows, err := p.subgraph.db.Query(ctx, "MATCH (kithHolder) WHERE id(kithHolder) IN $ids AND "+condition+" RETURN collect(id(kithHolder))", neo.Params{"ids": ids[from:to]})
		if err != nil {
			return err
		}
		mu.Lock()
		defer mu.Unlock()
		for _, id := range neo.List[int64](rows[0].Values[0]) {
			people = append(people, p.people.Find(id))
		}
		p.phase.Add(int(to - from))
		return nil
	})
	return people, err
}
