package extract

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/kith/kith/extract/internal/traits"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/progress"
	"github.com/kith/kith/internal/spark"
	"github.com/kith/kith/internal/spark/sparkgraph"
)

// sampledPeople is how many people give the bands of a number, and everybody's side of a profile.
const sampledPeople = 100_000

// inSample is SQL that picks about sampledPeople of so many, by their keys.
func inSample(people int64) string {
	return fmt.Sprintf("pmod(xxhash64(key), %d) = 0", (people+sampledPeople-1)/sampledPeople)
}

// The scales of an uploaded value.
const (
	ofText = iota
	ofNumbers
	ofDays
)

// uploadedColumn is a valueSink that sends the values of the node id to the cluster.
type uploadedColumn struct {
	*spark.Upload
	id       int64
	measures int64 // numbers and dates
}

func (c *uploadedColumn) AddText(_ int32, text string) {
	c.Int(c.id).Int(ofText).Text(shortTitle(text)).Float(0).End()
}
func (c *uploadedColumn) AddNumber(_ int32, number float64) { c.addMeasure(ofNumbers, number) }
func (c *uploadedColumn) AddDate(_ int32, date time.Time)   { c.addMeasure(ofDays, traits.Day(date)) }

func (c *uploadedColumn) addMeasure(scale int64, amount float64) {
	c.measures++
	c.Int(c.id).Int(scale).Text("").Float(amount).End()
}

func (u *uploader) readTraits(ctx context.Context) (sparkgraph.Kind, error) {
	phase := progress.Begin(ctx, "read traits", "traits", int64(len(u.counts.traits)))
	defer phase.End()
	var parts []string
	unusable := make([]int, len(u.counts.traits))
	for number, property := range u.counts.traits {
		column := &uploadedColumn{Upload: u.job.NewUpload("id BIGINT, scale BIGINT, text STRING, amount DOUBLE")}
		err := u.scanNodes(ctx, u.propertyQuery(property), func(page nodePage) {
			for i, id := range page.ids {
				column.id = id
				if !addValue(column, 0, page.columns[0][i]) {
					unusable[number]++
				}
			}
		})
		if err != nil {
			return sparkgraph.Kind{}, fmt.Errorf("graph.traits: %w", err)
		}
		values := u.finish(column.Upload) + " JOIN " + u.people.view + " USING (id)"
		parts = append(parts, fmt.Sprintf("SELECT id, concat(%s, %s), %d FROM %s", spark.Quote(graph.TraitTitle(property, "")), u.valueName(values, column.measures), number, values))
		phase.Add(1)
	}
	pairs := u.save("a BIGINT, title STRING, property INT", "SELECT DISTINCT * FROM ("+strings.Join(parts, " UNION ALL ")+")")
	values := u.save("title STRING, property INT, holders BIGINT", "SELECT title, property, count(*) FROM "+pairs+" GROUP BY 1, 2")
	isShared := fmt.Sprintf("title IS NOT NULL AND holders >= %d", traits.FewestHolders)
	shared, rare := make([]int, len(unusable)), make([]int, len(unusable))
	sizes := u.query(fmt.Sprintf("SELECT property, sum(if(%s, holders, 0L)), sum(if(%[1]s, 0L, holders)) FROM %s GROUP BY 1", isShared, values))
	for i := range sizes.Len {
		shared[sizes.Ints[0][i]], rare[sizes.Ints[0][i]] = int(sizes.Ints[1][i]), int(sizes.Ints[2][i])
	}
	for number, property := range u.counts.traits {
		u.warnings = append(u.warnings, traitWarnings(property, shared[number], rare[number], unusable[number], true)...)
	}
	titles := "(SELECT xxhash64(title, property) AS id, title, property FROM " + values + " WHERE " + isShared + ")"
	held := "(SELECT a, b FROM (SELECT a, xxhash64(title, property) AS b FROM " + pairs + ") LEFT SEMI JOIN " + titles + " ON id = b)"
	return sparkgraph.Kind{Pairs: sparkgraph.Pairs{Relation: held}, Name: graph.TraitKind, Traits: true, Titles: titles}, nil
}

// valueName is SQL for the name of a value or of its band, which is null for a number that is in none. The bands come from a sample.
func (u *uploader) valueName(values string, measures int64) string {
	name := fmt.Sprintf("CASE WHEN scale = %d THEN text", ofText)
	if measures == 0 {
		return name + " END"
	}
	sample := u.query(fmt.Sprintf("SELECT scale, amount FROM %s WHERE scale <> %d AND %s", values, ofText, inSample(int64(u.share()*float64(measures))+1)))
	var amounts [ofDays + 1][]float64
	for i := range sample.Len {
		amounts[sample.Ints[0][i]] = append(amounts[sample.Ints[0][i]], sample.Floats[1][i])
	}
	for scale, bands := range [][]traits.Band{ofNumbers: traits.NumberBands(amounts[ofNumbers]), ofDays: traits.DayBands(amounts[ofDays])} {
		for _, band := range bands {
			name += fmt.Sprintf(" WHEN scale = %d AND amount >= %s AND amount < %s THEN %s", scale, spark.Double(band.From), spark.Double(band.Below), spark.Quote(band.Name))
		}
	}
	return name + " END"
}

// Profile is Source.Profile with everybody's side taken from a sample, whose size it returns.
func (u *Upload) Profile(ctx context.Context, properties []string, memberIDs []int64) (breakdowns []Breakdown, everybody int, warnings []string, err error) {
	defer progress.Begin(ctx, "read profile", "", 0).End()
	sample, err := u.Graph.Job().Query("SELECT id FROM " + u.Graph.PeopleView() + " WHERE " + inSample(int64(u.Graph.People())))
	if err != nil {
		return nil, 0, nil, err
	}
	ids, index := sample.Ints[0], newIDIndex(sample.Ints[0])
	for _, id := range memberIDs {
		if index.find(id) < 0 {
			ids = append(ids, id)
		}
	}
	breakdowns, warnings, err = u.source.profile(ctx, properties, population{ids: ids, index: newIDIndex(ids), sparse: true}, sample.Len, memberIDs)
	return breakdowns, sample.Len, warnings, err
}
