package oncluster

import (
	"fmt"

	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/extract/internal/traits"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/spark"
	"github.com/kith/kith/internal/spark/sparkgraph"
)

// sampledPeople is how many people give the bands of a number, and everybody's side of a profile.
const sampledPeople = 100_000

// inSample is SQL that picks about sampledPeople of so many, by their keys.
func inSample(people int64) string {
	return fmt.Sprintf("pmod(xxhash64(key), %d) = 0", (people+sampledPeople-1)/sampledPeople)
}

// Sample returns the ids of about sampledPeople of a graph's people.
func Sample(g *sparkgraph.Graph) ([]int64, error) {
	sample, err := g.Job().Query("SELECT id FROM " + g.PeopleView() + " WHERE " + inSample(int64(g.People())))
	if err != nil {
		return nil, err
	}
	return sample.Ints[0], nil
}

// AddTraits implements sink.Sink.
func (s *Sink) AddTraits(properties []string, read func(string) sink.Stream[sink.Trait]) ([]sink.TraitCount, error) {
	counts, parts := make([]sink.TraitCount, len(properties)), make([]string, len(properties))
	for number, property := range properties {
		var measured bool
		values, err := upload(s.Loader, "id BIGINT, scale BIGINT, text STRING, amount DOUBLE", read(property), func(u *spark.Upload, t sink.Trait) {
			write := func(text string, amount float64) { u.Int(t.ID).Int(int64(t.Scale)).Text(text).Float(amount).End() }
			switch t.Scale {
			case sink.Unusable:
				counts[number].Unusable++
			case sink.Number:
				write("", t.Number)
			case sink.Date:
				write("", traits.Day(t.Date))
			case sink.Texts:
				for _, text := range t.Texts {
					write(sink.ShortTitle(text), 0)
				}
			}
			measured = measured || t.Scale == sink.Number || t.Scale == sink.Date
		})
		if err != nil {
			return nil, err
		}
		values += " JOIN " + s.people.view + " USING (id)"
		name := fmt.Sprintf("CASE WHEN scale = %d THEN text", sink.Texts)
		if measured {
			name += s.bandCases(values)
		}
		parts[number] = fmt.Sprintf("SELECT id, concat(%s, %s END), %d FROM %s", spark.Quote(graph.TraitTitle(property, "")), name, number, values)
	}
	pairs := s.Save("a BIGINT, title STRING, property INT", "SELECT DISTINCT * FROM "+Union(parts))
	values := s.Save("title STRING, property INT, holders BIGINT", "SELECT title, property, count(*) FROM "+pairs+" GROUP BY 1, 2")
	isShared := fmt.Sprintf("title IS NOT NULL AND holders >= %d", traits.FewestHolders)
	sizes := s.Query(fmt.Sprintf("SELECT property, sum(if(%s, holders, 0L)), sum(if(%[1]s, 0L, holders)) FROM %s GROUP BY 1", isShared, values))
	for i := range sizes.Len {
		count := &counts[sizes.Ints[0][i]]
		count.Shared, count.Rare = int(sizes.Ints[1][i]), int(sizes.Ints[2][i])
	}
	titles := "(SELECT xxhash64(title, property) AS id, title, property FROM " + values + " WHERE " + isShared + ")"
	held := "(SELECT a, b FROM (SELECT a, xxhash64(title, property) AS b FROM " + pairs + ") LEFT SEMI JOIN " + titles + " ON id = b)"
	s.kinds = append(s.kinds, sparkgraph.Kind{Pairs: sparkgraph.Pairs{Relation: held}, Name: graph.TraitKind, Traits: true, Titles: titles})
	return counts, nil
}

// bandCases continues a CASE with the name of each band of the numbers and the dates. The bands come from a sample.
func (s *Sink) bandCases(values string) (cases string) {
	measures := fmt.Sprintf("%s WHERE scale <> %d", values, sink.Texts)
	sample := s.Query("SELECT scale, amount FROM " + measures + " AND " + inSample(s.Count("SELECT count(*) FROM "+measures)+1))
	var amounts [sink.Date + 1][]float64
	for i := range sample.Len {
		amounts[sample.Ints[0][i]] = append(amounts[sample.Ints[0][i]], sample.Floats[1][i])
	}
	for scale, bands := range [][]traits.Band{sink.Number: traits.NumberBands(amounts[sink.Number]), sink.Date: traits.DayBands(amounts[sink.Date])} {
		for _, band := range bands {
			cases += fmt.Sprintf(" WHEN scale = %d AND amount >= %s AND amount < %s THEN %s", scale, spark.Double(band.From), spark.Double(band.Below), spark.Quote(band.Name))
		}
	}
	return cases
}
