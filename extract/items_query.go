package extract

import (
	"context"
	"slices"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/progress"
)

func (s *Source) vetItems(ctx context.Context, query string) (pairColumns, error) {
	return s.vetPairs(ctx, query, "node", "item", "a node or its key AS node, a node or a value AS item")
}

// itemName tells an item that is a node from one that is a value.
type itemName struct {
	text   string
	isNode bool
}

// queriedItems gathers the rows of an entry's cypher.
type queriedItems struct {
	pairRows
	title   string // the property
	numbers map[itemName]int32
	titles  []string
}

func (s *Source) readItemQuery(ctx context.Context, keys []string, items config.Items, phase *progress.Phase) (*heldItems, error) {
	at, err := s.vetItems(ctx, items.Cypher)
	if err != nil {
		return nil, err
	}
	positions := positionsOf(keys)
	var q queriedItems
	err = s.stream(ctx, items.Cypher, func() {
		rows := pairRows{at: at, weighted: at.weight >= 0, positions: positions, reader: s.newKeyReader(items.Cypher)}
		q = queriedItems{pairRows: rows, title: items.Title, numbers: map[itemName]int32{}}
	}, func(row []any) error {
		phase.Add(1)
		return q.addRow(row)
	})
	if err == nil {
		err = q.close()
	}
	return &heldItems{edgeSet: q.edgeSet, titles: q.titles}, err
}

// itemIn returns an empty key or name for a row that is skipped.
func (q *queriedItems) itemIn(row []any) (key string, name itemName, title any, err error) {
	key, err = q.reader.read(row[q.at.from])
	if err == nil {
		name, title, err = q.identify(row[q.at.to], key)
	}
	return key, name, title, err
}

func (q *queriedItems) addRow(row []any) error {
	key, name, title, err := q.itemIn(row)
	person, inside := q.positions[key]
	if err != nil || !inside || name.text == "" {
		return err
	}
	item, known := q.numbers[name]
	if !known {
		item = int32(len(q.titles))
		q.numbers[name], q.titles = item, append(q.titles, titleOf(title))
	}
	q.addPair(person, item, row)
	return nil
}

// identify returns an empty name for what is skipped: null, one of kith's own nodes, and the holder itself.
func (q *queriedItems) identify(value any, holder string) (name itemName, title any, err error) {
	if node, isNode := value.(neo4j.Node); isNode {
		title = node.Props[q.title]
		if slices.Contains(node.Labels, q.reader.label) {
			title = node.Props[q.reader.key]
			if key, _ := neo.KeyText(title); key == holder {
				return itemName{}, nil, nil
			}
		}
		if slices.ContainsFunc(node.Labels, neo.IsOwnLabel) {
			return itemName{}, nil, nil
		}
		return itemName{node.ElementId, true}, title, nil
	}
	text, ok := textOf(value)
	if _, isNumber := value.(float64); value == nil || isNumber && !ok {
		return itemName{}, nil, nil
	}
	if !ok {
		return itemName{}, nil, problem.BadInput.Errorf("the query %s returned %s as an item; return one node, text, number or date in each row, and UNWIND a list",
			quoteQuery(q.reader.query), describe(value))
	}
	return itemName{text: text}, text, nil
}
