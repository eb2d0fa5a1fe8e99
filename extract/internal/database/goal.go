package database

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/problem"
)

// Picked is the items that a goal names, whether or not anybody has them.
type Picked struct {
	sink.Wanted
	any      bool // the goal names nothing, so every item counts
	named    int
	warnings []string
}

// Pick returns the items of a goal. A value that its query returns picks the items with that title.
func (s *Source) Pick(ctx context.Context, pick config.Selection) (p Picked, err error) {
	p.any = pick.Label == "" && pick.Cypher == ""
	if pick.Cypher != "" {
		err = s.pickByQuery(ctx, pick.Cypher, &p)
	}
	if pick.Label != "" && err == nil {
		err = s.pickByLabel(ctx, pick.Label, &p)
	}
	return p, err
}

// PickLinked returns the items that are linked by GOAL_OF to the KithAudience node with an id.
func (s *Source) PickLinked(ctx context.Context, audience int64) (p Picked, err error) {
	rows, err := s.db.Query(ctx, "MATCH (n)-[:GOAL_OF]->(a:KithAudience) WHERE id(a) = $id WITH DISTINCT n"+sliced([]string{"id(n)"}),
		neo.Params{"id": audience, "record": s.pages.record})
	for _, row := range rows {
		p.Nodes = append(p.Nodes, neo.List[int64](row.Values[0])...)
	}
	p.named, p.any = len(p.Nodes), len(p.Nodes) == 0
	return p, err
}

func (s *Source) vetGoal(ctx context.Context, query string) error {
	columns, err := s.vet(ctx, query)
	if err == nil && len(columns) != 1 {
		return problem.BadInput.Errorf("the query %s returns the columns %q; return one, of items or of their titles", quoteQuery(query), columns)
	}
	return err
}

func (s *Source) pickByQuery(ctx context.Context, query string, p *Picked) error {
	if err := s.vetGoal(ctx, query); err != nil {
		return err
	}
	err := s.stream(ctx, query, func() { p.Wanted = sink.Wanted{} }, func(row []any) error {
		if node, isNode := row[0].(neo4j.Node); isNode {
			p.Nodes = append(p.Nodes, idOf(node))
			return nil
		}
		text, ok, err := itemText(query, row[0])
		if title := sink.ShortTitle(text); ok && title != "" {
			p.Titles = append(p.Titles, title)
		}
		return err
	})
	p.Nodes, p.Titles = slices.Compact(slices.Sorted(slices.Values(p.Nodes))), sortedSet(p.Titles)
	p.named = len(p.Nodes) + len(p.Titles)
	if p.named == 0 {
		p.warnings = append(p.warnings, "the query "+quoteQuery(query)+" returns no item; check its labels, types and properties")
	}
	return err
}

func (s *Source) countGoalLabel(ctx context.Context, label string) (count int64, warnings []string, err error) {
	count, err = s.db.Count(ctx, "(:"+neo.Name(label)+")")
	if count > 0 || err != nil {
		return count, nil, err
	}
	labels, err := s.db.Labels(ctx)
	return 0, []string{fmt.Sprintf("no node has the label %q%s; it picks no item until you SET it on some", label, problem.DidYouMean(label, labels))}, err
}

// pickByLabel takes a kind with that label as a whole, and reads the label's nodes only if another kind may have some. They could be all orders.
func (s *Source) pickByLabel(ctx context.Context, label string, p *Picked) error {
	count, warnings, err := s.countGoalLabel(ctx, label)
	p.named, p.warnings = p.named+int(count), append(p.warnings, warnings...)
	others := false
	for entry, name := range kindNames(s.mapping.Items) {
		if items := s.mapping.Items[entry]; items.TimeProperty != "" && items.Label == label {
			p.Kinds = append(p.Kinds, name)
		} else {
			others = others || items.TimeProperty != "" || items.Cypher != ""
		}
	}
	if err != nil || !others {
		return err
	}
	queried := len(p.Nodes)
	err = s.KeyedBy(label, s.mapping.Key).scanNodes(ctx, nodeQuery{db: s.db, condition: "n:" + neo.Name(label)}, func(page nodePage) { p.Nodes = append(p.Nodes, page.ids...) })
	if all := len(p.Nodes); queried > 0 {
		p.Nodes = slices.Compact(slices.Sorted(slices.Values(p.Nodes)))
		p.named -= all - len(p.Nodes)
	}
	return err
}

// In returns the goal among the items of a log.
func (p Picked) In(log sink.Catalogue) (goal sink.Goal, err error) {
	if log == nil {
		return goal, errors.New("a goal needs a graph that was read with its dates; read it through Dated")
	}
	goal.Named, goal.Warnings = p.named, p.warnings
	if p.named == 0 {
		return goal, nil
	}
	goal.Items, err = log.Find(p.Wanted)
	if len(goal.Items) == 0 {
		goal.Warnings = append(goal.Warnings, fmt.Sprintf("nobody has any of the %d items of the goal with a date; pick what a dated entry of graph.items leads to, such as the products and not their category", p.named))
	}
	return goal, err
}
