package connector

import (
	"context"
	"math"
	"sync"

	"github.com/kith/kith/connector/internal/choose"
	"github.com/kith/kith/connector/internal/contrast"
)

// Distinction is an item, or a value of a trait, that sets an audience apart. Seeds count on neither side.
type Distinction struct {
	Kind       string  `json:"kind"` // such as Product, or trait
	Title      string  `json:"title"`
	MemberRate float64 `json:"memberRate"` // the share of the members who have it
	OtherRate  float64 `json:"otherRate"`
}

// ProfileRow is one value of a property in an audience's profile.
type ProfileRow struct {
	Property      string  `json:"property"`
	Value         string  `json:"value"`
	MemberRate    float64 `json:"memberRate"`
	EverybodyRate float64 `json:"everybodyRate"`
}

const listedDistinctions = 10

func distinctionOf(item contrast.Item) Distinction {
	return Distinction{item.Kind, item.Title, roundRate(item.MemberRate), roundRate(item.OtherRate)}
}

func distinctionsOf(items []contrast.Item) (distinctions []Distinction) {
	for _, item := range contrast.Clearest(items, listedDistinctions) {
		distinctions = append(distinctions, distinctionOf(item))
	}
	return distinctions
}

func roundRate(rate float64) float64 { return math.Round(rate*1e5) / 1e5 }

// Distinctions returns what sets the audience of Results[i] apart, the clearest first.
func (f *FileFindings) Distinctions(i int) []Distinction {
	var items []contrast.Item
	if f.contrasts != nil {
		items = f.contrasts[i]
	} else {
		items = contrast.Items(f.Graph, f.Results[i].Members, f.Queries[i].Seeds)
	}
	return distinctionsOf(contrast.Telling(items, &f.Results[i]))
}

// applyAndDescribe works out what sets each cut apart, and its make-up, while the choices are written. A failure of that stops no sync.
func (r *run) applyAndDescribe(ctx context.Context, findings *choose.Findings) {
	descriptions := make([]choose.Description, len(r.jobs))
	var describing sync.WaitGroup
	describing.Go(func() {
		for i := range descriptions {
			descriptions[i] = findings.Describe(ctx, i)
		}
	})
	r.apply(ctx, false)
	describing.Wait()
	for i, j := range r.jobs {
		d := descriptions[i]
		j.warn(d.Warnings...)
		j.summary.Distinctions = distinctionsOf(d.Contrasts)
		for _, b := range d.Profile {
			for _, v := range b.Values {
				row := ProfileRow{b.Property, v.Value, roundRate(float64(v.Members) / float64(len(j.found.Cut))), roundRate(float64(v.Everybody) / float64(max(1, d.Everybody)))}
				j.summary.Profile = append(j.summary.Profile, row)
			}
		}
	}
}
