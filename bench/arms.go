//go:build unix

package main

import (
	"context"
	"fmt"
)

const everybodyConfig = `
graph: {label: User, key: userId, items: [{via: [PLACED, CONTAINS], label: Product, title: productId, timeProperty: date, weightProperty: amount}]}
audiences: [{name: fans, tag: Fan, seeds: {label: Seed}, size: 100%%, holdout: %s}]
`

// arms syncs the whole dated shop as one audience. Its holdout is tiny, since a holdout's missing events would hide what the arms cost.
func (b *bench) arms(ctx context.Context) error {
	const plain, withArms, measuring = "first kith sync of everybody", "the same, with arms", "kith measure"
	s, err := b.startDatedShop(ctx)
	if err != nil {
		return err
	}
	defer s.close()
	b.table.compare(withArms, plain)
	b.table.compare(measuring, withArms)
	return b.rounds(ctx, []contender{
		{plain, s.firstSyncOf(fmt.Sprintf(everybodyConfig, "0"))},
		{withArms, s.firstSyncOf(fmt.Sprintf(everybodyConfig, "0.1%"))},
		{measuring, func(ctx context.Context) (sample, error) {
			measured, _, err := timed(ctx, s.kith, "measure", "-c", s.configPath())
			return measured, err
		}},
	})
}
