package inmemory

import (
	"slices"

	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/extract/internal/traits"
	"github.com/kith/kith/internal/graph"
)

// Property is what the people have in one property.
type Property struct {
	Shared   []traits.Value
	Rare     []int32 // the holders of values that too few share
	Unusable int
}

// Property groups the people by their values.
func (x *Index) Property(values sink.Stream[sink.Trait]) (p Property, err error) {
	var column traits.Column
	var seen []bool
	err = values(func() { p, column, seen = Property{}, traits.Column{}, make([]bool, len(x.IDs)) }, func(t sink.Trait) {
		person := x.Find(t.ID)
		if person < 0 || seen[person] {
			return
		}
		seen[person] = true
		switch t.Scale {
		case sink.Unusable:
			p.Unusable++
		case sink.Number:
			column.AddNumber(person, t.Number)
		case sink.Date:
			column.AddDate(person, t.Date)
		case sink.Texts:
			for _, text := range t.Texts {
				column.AddText(person, text)
			}
		}
	})
	p.Shared, p.Rare = column.Values()
	return p, err
}

// AddTraits implements sink.Sink. It reads one property at a time, since each takes memory until its rare values are known.
func (s *Sink) AddTraits(properties []string, read func(string) sink.Stream[sink.Trait]) (counts []sink.TraitCount, err error) {
	all := graph.Holdings{Kind: graph.TraitKind, Traits: true}
	for _, name := range properties {
		property, err := s.Property(read(name))
		if err != nil {
			return nil, err
		}
		var batch graph.Batch
		for _, value := range property.Shared {
			batch.From = append(batch.From, value.People...)
			batch.To = append(batch.To, slices.Repeat([]int32{int32(len(all.Titles))}, len(value.People))...)
			all.Titles = append(all.Titles, graph.TraitTitle(name, sink.ShortTitle(value.Name)))
		}
		all.Batches = append(all.Batches, batch)
		counts = append(counts, sink.TraitCount{Shared: len(batch.From), Rare: len(property.Rare), Unusable: property.Unusable})
	}
	s.Kinds = append(s.Kinds, Kind{Holdings: all})
	return counts, nil
}
