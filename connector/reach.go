package connector

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract"
)

// warnOfReach says where a campaign will reach fewer people than the size suggests.
func (j *job) warnOfReach() {
	announced := j.receipt.Size - j.receipt.Holdout
	if j.receipt.Unreachable > 0 && len(j.Identifiers) > 0 {
		properties := make([]string, len(j.Identifiers))
		for i, spec := range j.Identifiers {
			properties[i] = spec.Property
		}
		j.warnf("%d of its %d announced members have no identifier, so no ad platform can match them; give them a valid %s, or exclude them",
			j.receipt.Unreachable, announced, strings.Join(slices.Compact(properties), " or "))
	}
	if announced < j.MinSize && j.receipt.Size >= j.MinSize {
		j.warnf("its holdout leaves %d of %d members to announce, and minSize is %d; %s", announced, j.receipt.Size, j.MinSize, roomForHoldout(j.Audience))
	}
}

func roomForHoldout(a config.Audience) string {
	return fmt.Sprintf("minSize counts the holdouts too, so see that the audience has about %.0f members, or hold out fewer",
		math.Ceil(float64(a.MinSize)/max(0.01, 1-float64(a.Holdout.Share))-1e-9))
}

// adviseOnHoldout goes by the audience's fixed size, or else by its last one. It returns nil if enough members would be announced.
func adviseOnHoldout(a config.Audience, lastSize int) []error {
	if a.Holdout.Share == 0 || a.MinSize <= 1 {
		return nil
	}
	announced := func(size int) int { return int(math.Round(float64(size) * (1 - float64(a.Holdout.Share)))) }
	known := cmp.Or(a.Size.Count, lastSize)
	size := cmp.Or(known, a.MaxSize)
	if a.MaxSize > 0 {
		size = min(size, a.MaxSize)
	}
	switch {
	case size > 0 && announced(size) < a.MinSize:
		return []error{extract.Advice(fmt.Sprintf("%s: its holdout leaves about %d of %d members to announce, and minSize is %d; %s", a.Name, announced(size), size, a.MinSize, roomForHoldout(a)))}
	case known == 0 && announced(a.MinSize) < a.MinSize:
		return []error{extract.Advice(fmt.Sprintf("%s: its size is not known yet, and its holdout may leave as few as %d members to announce, though minSize is %d; %s",
			a.Name, announced(a.MinSize), a.MinSize, roomForHoldout(a)))}
	}
	return nil
}
