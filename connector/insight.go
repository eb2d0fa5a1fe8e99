package connector

import (
	"context"
	"math"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/connector/internal/contrast"
	"github.com/kith/kith/connector/internal/membership"
	"github.com/kith/kith/connector/internal/onspark"
	"github.com/kith/kith/writeback"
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
	if f.contrasts != nil {
		return distinctionsOf(f.contrasts[i])
	}
	return distinctionsOf(contrast.Items(f.Graph, f.Results[i].Members, f.Queries[i].Seeds))
}

// describe finds out what sets the chosen members apart, and their make-up. A failure here stops no sync.
func (r *run) describe(ctx context.Context, j *job) {
	if j.snapshot == nil || ctx.Err() != nil {
		return
	}
	var explained []int32
	if node, ok := j.snapshot.Graph.Find(r.explained); ok {
		explained, j.neighbours = []int32{node}, j.neighboursOf(node)
	}
	if len(j.cut) == 0 {
		return
	}
	profile := r.source.Profile
	if j.onSpark == nil {
		j.contrasts = contrast.Items(j.snapshot.Graph, j.cut, j.seeds)
	} else {
		var err error
		j.contrasts, err = onspark.Contrasts(j.onSpark.Graph, j.snapshot, j.cut, j.seeds, explained...)
		if err != nil {
			j.warnf("what sets it apart could not be read: %v", err)
		}
		profile = j.onSpark.Profile
	}
	if len(j.Profile) == 0 {
		return
	}
	ids := make([]int64, len(j.cut))
	for i, m := range j.cut {
		ids[i] = j.snapshot.IDs[m.Node]
	}
	breakdowns, everybody, warnings, err := profile(ctx, j.Profile, ids)
	j.warnings = append(j.warnings, warnings...)
	if err != nil {
		j.warnf("its profile could not be read: %v", err)
	}
	for _, b := range breakdowns {
		for _, v := range b.Values {
			row := ProfileRow{b.Property, v.Value, roundRate(float64(v.Members) / float64(len(ids))), roundRate(float64(v.Everybody) / float64(max(1, everybody)))}
			j.profile = append(j.profile, row)
		}
	}
}

// lift is that of the members who were chosen, or nil if it was not measured.
func (j *job) lift() *compute.Lift {
	switch {
	case j.result == nil:
		return nil
	case j.result.Held != "":
		return j.result.Lift
	}
	_, seeds := j.result.HiddenSeeds(0)
	return j.result.LiftAt(seeds + membership.Lookalikes(j.cut))
}

func (j *job) storedLift() *writeback.Lift { return (*writeback.Lift)(j.lift()) }
