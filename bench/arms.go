//go:build unix

package main

import (
	"context"
	"fmt"
	"path/filepath"
)

const everybodyConfig = `
graph: {label: User, key: userId, items: [{via: [PLACED, CONTAINS], label: Product, title: productId, timeProperty: date, weightProperty: amount}]}
audiences: [{name: fans, tag: Fan, seeds: {label: Seed}, size: 100%%, holdout: %s}]
`

// arms syncs the whole dated shop as one audience. Its holdout is tiny, since a holdout's missing events would hide what the arms cost.
func (b *bench) arms(ctx context.Context) error {
	const plain, withArms, measuring = "first kith sync of everybody", "the same, with arms", "kith measure"
	dir, err := b.salesOf(b.customers)
	if err != nil {
		return err
	}
	files, err := b.splitIntoOrders(filepath.Join(dir, "sales.csv"))
	if err != nil {
		return err
	}
	s, err := b.startSyncBench(ctx, dir, firstGoal, files)
	if err != nil {
		return err
	}
	defer s.close()
	firstSync := func(holdout string) func(context.Context) (sample, error) {
		return func(ctx context.Context) (sample, error) {
			s.mapping = fmt.Sprintf(everybodyConfig, holdout)
			return s.firstSync(ctx)
		}
	}
	b.table.compare(withArms, plain)
	b.table.compare(measuring, withArms)
	return b.rounds(ctx, []contender{
		{plain, firstSync("0")},
		{withArms, firstSync("0.1%")},
		{measuring, func(ctx context.Context) (sample, error) {
			measured, _, err := timed(ctx, s.kith, "measure", "-c", s.configPath())
			return measured, err
		}},
	})
}
