package extract

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/progress"
	"github.com/kith/kith/internal/spark"
	"github.com/kith/kith/internal/spark/sparkgraph"
)

// uploader streams a subgraph to the cluster, a page at a time. The cluster joins what Graph joins in memory.
type uploader struct {
	*Source
	loader
	counts   storeCounts
	people   idTable // with their keys
	warnings []string
}

// idTable is a view whose column id has distinct ids of Neo4j's.
type idTable struct {
	view string
	size int64
}

// Upload is Graph for a search on Spark. It never holds more than a few pages.
// It serves the package connector, which alone can start a job there.
func (s *Source) Upload(job *spark.Job) (*Upload, error) {
	u := &uploader{Source: s, loader: loader{job}}
	source, err := u.read(job.Context())
	err = cmp.Or(job.Err(), err)
	if err != nil {
		return nil, err
	}
	g, err := sparkgraph.Build(job, source)
	if err != nil {
		return nil, err
	}
	if s.mapsItems() && !g.SharesAnything() {
		return nil, s.linksNobody(u.warnings)
	}
	return &Upload{Graph: g, Warnings: u.warnings, source: s}, nil
}

func (u *uploader) read(ctx context.Context) (source sparkgraph.Source, err error) {
	u.counts, u.warnings, err = u.requireMapping(ctx)
	if err != nil {
		return source, err
	}
	if err := u.readPeople(ctx); err != nil {
		return source, err
	}
	source.People = u.people.view
	source.Links, err = u.readLinks(ctx)
	if err != nil {
		return source, err
	}
	source.Kinds, err = u.readItems(ctx)
	if err != nil || len(u.counts.traits) == 0 {
		return source, err
	}
	traits, err := u.readTraits(ctx)
	source.Kinds = append(source.Kinds, traits)
	return source, err
}

func (u *uploader) readPeople(ctx context.Context) error {
	phase := progress.Begin(ctx, "read nodes", "nodes", 0)
	defer phase.End()
	q, err := u.subgraphNodes(ctx)
	if err != nil {
		return err
	}
	upload, faults := u.job.NewUpload("id BIGINT, key STRING"), &nodeSet{}
	err = u.scanNodes(ctx, q, func(page nodePage) {
		for i, value := range page.columns[0] {
			if key, ok := neo.KeyText(value); ok {
				upload.Int(page.ids[i]).Text(key).End()
			} else {
				faults.keyless.add(describeKey(value))
			}
		}
		phase.Add(len(page.ids))
	})
	if err != nil {
		return u.blameWhere(err)
	}
	// A node that was seen twice, as can happen while the database changes, stays once.
	byKey := u.save("id BIGINT, key STRING, nodes BIGINT", "SELECT min(id), key, count(*) FROM (SELECT id, min(key) AS key FROM "+u.finish(upload)+" GROUP BY id) GROUP BY key")
	u.people.view = "(SELECT id, key FROM " + byKey + " WHERE nodes = 1)"
	if sizes := u.query("SELECT count_if(nodes = 1), sum(if(nodes > 1, nodes, 0L)) FROM " + byKey); sizes.Len > 0 {
		u.people.size, faults.ambiguous.count = sizes.Ints[0][0], int(sizes.Ints[1][0])
	}
	if faults.ambiguous.count > 0 {
		shared := u.query(fmt.Sprintf("SELECT key FROM %s WHERE nodes > 1 ORDER BY key LIMIT %d", byKey, tallyExamples))
		for i := range shared.Len {
			faults.ambiguous.remember(describeKey(shared.Texts[0][i]))
		}
	}
	u.warnings = append(u.warnings, faults.warnings(u.mapping.Key)...)
	if u.people.size == 0 {
		return u.noNodes(faults)
	}
	return nil
}

// share is the people's share of the nodes with the graph's label.
func (u *uploader) share() float64 { return float64(u.people.size) / float64(u.counts.nodes) }

// eachPage fetches a table's ids back, a range at a time, for what Neo4j can only look up by id.
func (u *uploader) eachPage(t idTable, visit func(ids []int64) error) error {
	const idsPerPage = 1 << 19
	paged := u.save("page BIGINT, id BIGINT", fmt.Sprintf("SELECT id DIV %d AS page, id FROM %s CLUSTER BY page", idsPerPage, t.view))
	pages := u.query("SELECT DISTINCT page FROM " + paged + " ORDER BY page")
	for i := range pages.Len {
		ids := u.query(fmt.Sprintf("SELECT id FROM %s WHERE page = %d", paged, pages.Ints[0][i]))
		if ids.Len == 0 {
			break
		}
		if err := visit(ids.Ints[0]); err != nil {
			return err
		}
	}
	return u.job.Err()
}

// readPairs uploads the relationships of a kind that start at a node of from, and perhaps others. It returns a relation of a, b and w.
func (u *uploader) readPairs(ctx context.Context, kind edgeKind, from idTable, wanted float64, faults *edgeSet, phase *progress.Phase) (string, error) {
	r := &edgeReader{Source: u.Source, phase: phase, starts: from.size}
	r.eachStart = func(visit func([]int64) error) error { return u.eachPage(from, visit) }
	r.gather = func(page *edgeSet, record *edgeRecord) { page.addIDPairs(record) }
	var upload *spark.Upload
	var asStored bool
	r.restart = func() { upload = u.job.NewUpload(pairSchema) }
	r.send = func(read edgeKind, pairs []idPair) {
		for _, p := range pairs {
			upload.Int(p.from).Int(p.to).Float(float64(p.weight)).End()
		}
		asStored = read.asStored
	}
	r.restart()
	if err := r.readKind(ctx, kind, wanted); err != nil {
		return "", err
	}
	faults.merge(r.read)
	view := u.finish(upload)
	if kind.eitherWay && asStored {
		return "(SELECT a, b, w FROM " + view + " UNION ALL SELECT b, a, w FROM " + view + ")", nil
	}
	return view, nil
}

// readLinks returns nil if the mapping has none.
func (u *uploader) readLinks(ctx context.Context) (*sparkgraph.Pairs, error) {
	phase := progress.Begin(ctx, "read edges", "edges", 0)
	defer phase.End()
	var parts []string
	var faults edgeSet
	weighted := u.weighsRelationships()
	if u.mapping.Cypher != "" {
		queried, err := u.readLinkQuery(ctx, &faults, phase)
		if err != nil {
			return nil, fmt.Errorf("graph.cypher: %w", err)
		}
		parts, weighted = append(parts, "SELECT a, b, w FROM "+queried.Relation), queried.Weighted
	}
	for _, kind := range u.edgeKinds(u.counts, weighted) {
		pairs, err := u.readPairs(ctx, kind, u.people, u.share()*float64(u.counts.of(kind)), &faults, phase)
		if err != nil {
			return nil, err
		}
		parts = append(parts, fmt.Sprintf("SELECT a, b, w FROM %s LEFT SEMI JOIN %s AS starts ON starts.id = a LEFT SEMI JOIN %[2]s AS ends ON ends.id = b", pairs, u.people.view))
	}
	u.warnings = slices.Concat(u.warnings, faults.report("edges"))
	if len(parts) == 0 {
		return nil, nil
	}
	return &sparkgraph.Pairs{Relation: "(" + strings.Join(parts, " UNION ALL ") + ")", Weighted: weighted}, nil
}

func (u *uploader) readLinkQuery(ctx context.Context, faults *edgeSet, phase *progress.Phase) (sparkgraph.Pairs, error) {
	at, err := u.vetEdges(ctx)
	if err != nil {
		return sparkgraph.Pairs{}, err
	}
	var upload *spark.Upload
	var edges queriedEdges
	err = u.stream(ctx, u.mapping.Cypher, func() {
		upload = u.job.NewUpload("source STRING, target STRING, w DOUBLE")
		edges = queriedEdges{pairRows: pairRows{at: at, weighted: at.weight >= 0 || u.weighsRelationships(), reader: u.newKeyReader(u.mapping.Cypher)}}
	}, func(row []any) error {
		phase.Add(1)
		source, target, err := edges.keysIn(row)
		if source == "" || target == "" || source == target {
			return err
		}
		if weight, ok := edges.weightOf(row); ok {
			upload.Text(source).Text(target).Float(float64(weight)).End()
		}
		return nil
	})
	if err != nil {
		return sparkgraph.Pairs{}, err
	}
	pairs := u.save(pairSchema, fmt.Sprintf(
		"SELECT starts.id, ends.id, w FROM %s JOIN %s AS starts ON starts.key = source JOIN %[2]s AS ends ON ends.key = target", u.finish(upload), u.people.view))
	err = edges.finish(u.count("SELECT count(*) FROM "+pairs) > 0, u.hasOnlyCypher())
	faults.merge(edges.edgeSet)
	return sparkgraph.Pairs{Relation: pairs, Weighted: edges.weighted}, err
}
