package extract

import (
	"context"
	"fmt"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/progress"
	"github.com/kith/kith/internal/spark"
	"github.com/kith/kith/internal/spark/sparkgraph"
)

const pairSchema = "a BIGINT, b BIGINT, w DOUBLE"

func (u *uploader) readItems(ctx context.Context) (kinds []sparkgraph.Kind, err error) {
	if len(u.mapping.Items) == 0 {
		return nil, nil
	}
	phase := progress.Begin(ctx, "read items", "relationships", 0)
	defer phase.End()
	names := kindNames(u.mapping.Items)
	for entry, items := range u.mapping.Items {
		var kind sparkgraph.Kind
		var faults edgeSet
		switch {
		case items.Cypher != "":
			kind, err = u.readItemQuery(ctx, items, &faults, phase)
		case u.counts.items[entry].usable():
			kind, err = u.readChain(ctx, items, u.counts.items[entry], &faults, phase)
		default:
			continue // mappingFaults has said why
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", itemsPlace(entry), err)
		}
		warnings := faults.report("pairs")
		if sizes := u.query("SELECT count(*), count_if(shared) FROM (SELECT min(a) < max(a) AS shared FROM " + kind.Relation + " GROUP BY b)"); sizes.Len > 0 && sizes.Ints[1][0] == 0 {
			warnings = append(warnings, u.describeUnshared(items, sizes.Ints[0][0] > 0))
		}
		for _, warning := range warnings {
			u.warnings = append(u.warnings, itemsPlace(entry)+": "+warning)
		}
		kind.Name = names[entry]
		kinds = append(kinds, kind)
	}
	return kinds, nil
}

// readChain keeps each pair of a person and a node once after every step. Its weight sums over the paths, and no path leads through or to its own start.
func (u *uploader) readChain(ctx context.Context, items config.Items, counts itemCounts, faults *edgeSet, phase *progress.Phase) (sparkgraph.Kind, error) {
	from, paths := u.people, "(SELECT id AS a, id AS b, 1D AS w FROM "+u.people.view+")"
	for i := range items.Via {
		var stepFaults edgeSet
		step, err := u.readPairs(ctx, stepKind(items, i), from, u.share()*float64(counts.steps[i]), &stepFaults, phase)
		faults.merge(stepFaults)
		if err != nil {
			return sparkgraph.Kind{}, err
		}
		if i > 0 {
			if err := u.checkGrowth(paths, step, counts); err != nil {
				return sparkgraph.Kind{}, err
			}
		}
		paths = u.save(pairSchema, fmt.Sprintf(
			"SELECT paths.a, step.b, sum(paths.w * step.w) FROM %s AS paths JOIN %s AS step ON step.a = paths.b WHERE step.b <> paths.a GROUP BY 1, 2", paths, step))
		from.view = u.save("id BIGINT", "SELECT DISTINCT b FROM "+paths)
		from.size = u.count("SELECT count(*) FROM " + from.view)
	}
	q, err := u.titleQuery(ctx, items)
	if err != nil {
		return sparkgraph.Kind{}, err
	}
	upload := u.job.NewUpload("id BIGINT, title STRING")
	err = u.eachPage(from, func(ids []int64) error {
		return u.nodesByID(ctx, q, ids, func(page nodePage) {
			for i, id := range page.ids {
				upload.Int(id).Text(titleOf(page.columns[0][i])).End()
			}
		})
	})
	titles := u.finish(upload)
	return sparkgraph.Kind{
		Pairs:  sparkgraph.Pairs{Relation: "(SELECT a, b, w FROM " + paths + " LEFT SEMI JOIN " + titles + " ON id = b)", Weighted: items.WeightProperty != ""},
		Titles: "(SELECT id, title, 0 AS property FROM " + titles + ")",
	}, err
}

// checkGrowth refuses a step that multiplies out of bounds, as one from products back to all their buyers does. It could occupy a cluster for days.
func (u *uploader) checkGrowth(paths, step string, counts itemCounts) error {
	const harmless, mostPerRelationship = 100_000_000, 100
	next := u.count(fmt.Sprintf("SELECT bigint(sum(double(arriving) * leaving)) FROM (SELECT b AS id, count(*) AS arriving FROM %s GROUP BY 1) "+
		"JOIN (SELECT a AS id, count(*) AS leaving FROM %s GROUP BY 1) USING (id)", paths, step))
	if next > max(harmless, mostPerRelationship*counts.relationships()) {
		return problem.BadInput.Errorf("via leads along about %d paths, from only %d relationships; end the chain at what the nodes share, such as the product", next, counts.relationships())
	}
	return u.job.Expect(next)
}

func (u *uploader) readItemQuery(ctx context.Context, items config.Items, faults *edgeSet, phase *progress.Phase) (sparkgraph.Kind, error) {
	at, err := u.vetItems(ctx, items.Cypher)
	if err != nil {
		return sparkgraph.Kind{}, err
	}
	var upload *spark.Upload
	var q queriedItems
	err = u.stream(ctx, items.Cypher, func() {
		upload = u.job.NewUpload("key STRING, name STRING, title STRING, w DOUBLE")
		q = queriedItems{pairRows: pairRows{at: at, weighted: at.weight >= 0, reader: u.newKeyReader(items.Cypher)}, title: items.Title}
	}, func(row []any) error {
		phase.Add(1)
		key, name, title, err := q.itemIn(row)
		if key == "" || name.text == "" {
			return err
		}
		if weight, ok := q.weightOf(row); ok {
			upload.Text(key).Text(fmt.Sprint(name.isNode, " ", name.text)).Text(titleOf(title)).Float(float64(weight)).End()
		}
		return nil
	})
	if err == nil {
		err = q.close()
	}
	faults.merge(q.edgeSet)
	if err != nil {
		return sparkgraph.Kind{}, err
	}
	rows := u.save(pairSchema+", title STRING", "SELECT id, xxhash64(name), w, title FROM "+u.finish(upload)+" JOIN "+u.people.view+" USING (key)")
	return sparkgraph.Kind{
		Pairs:  sparkgraph.Pairs{Relation: rows, Weighted: q.weighted},
		Titles: "(SELECT b AS id, min(title) AS title, 0 AS property FROM " + rows + " GROUP BY 1)",
	}, nil
}
