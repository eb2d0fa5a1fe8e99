package connector

import (
	"cmp"
	"context"
	"slices"

	"github.com/kith/kith/config"
	"github.com/kith/kith/writeback"
)

// Standings returns those of the named audiences, or of all, that have a key among their members or in their arms.
// Unlike Explain, it reads neither the graph nor a whole audience. If some cannot be read, the others come with the error.
func Standings(ctx context.Context, c *config.Config, key string, audiences []string) ([]writeback.Standing, error) {
	sink, err := writeback.OpenLedger(ctx, c)
	if err != nil {
		return nil, err
	}
	defer sink.Close()
	histories, err := sink.Histories(ctx)
	if err != nil {
		return nil, err
	}
	standings := []writeback.Standing{}
	for _, h := range histories {
		if len(audiences) > 0 && !slices.Contains(audiences, h.Audience) {
			continue
		}
		standing, failure := sink.Standing(ctx, h, key)
		if err = cmp.Or(err, failure); standing.Member || len(standing.Arms) > 0 {
			standings = append(standings, standing)
		}
	}
	return standings, err
}
