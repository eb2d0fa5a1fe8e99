//go:build unix

package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
)

// sweep searches shops of every size, to show that none is slow for its size.
func (b *bench) sweep(ctx context.Context) error {
	for _, products := range []int{100, 5000, 100_000} {
		var each []float64
		for _, purchases := range []int{100_000, 300_000, 1_000_000, 3_000_000, 10_000_000, 30_000_000} {
			name := fmt.Sprintf("%d-among-%d", purchases, products)
			if err := (shop{purchases, products}).stockUnlessThere(b.shopFile(name)); err != nil {
				return err
			}
			seconds, err := b.race(ctx, name)
			if err != nil {
				return err
			}
			each = append(each, seconds/float64(purchases))
		}
		b.table.note(fmt.Sprintf("%d products: the most time for each purchase over the least", products), slices.Max(each)/slices.Min(each))
	}
	if err := stockPlans(b.shopFile("plans")); err != nil {
		return err
	}
	_, err := b.race(ctx, "plans")
	return err
}

// race returns kith's median seconds.
func (b *bench) race(ctx context.Context, shop string) (float64, error) {
	pair, err := b.besideRegression(shop+": ", b.shopFile(shop))
	if err == nil {
		err = b.rounds(ctx, pair)
	}
	if err != nil {
		return 0, err
	}
	samples := slices.SortedFunc(slices.Values(b.table.samples[pair[0].name]), func(a, b sample) int { return cmp.Compare(a.seconds, b.seconds) })
	return samples[len(samples)/2].seconds, nil
}

// stockPlans writes a small catalogue, of which every other person mostly buys from the first half, and the rest from the second.
func stockPlans(dir string) error {
	const people, plans, each, seeds, loyalty = 200_000, 100, 5, 500, 0.9
	random := rand.New(rand.NewPCG(5, 5))
	alike := func(count int) func(io.Writer) {
		return func(w io.Writer) {
			for i := range count {
				_, _ = fmt.Fprintf(w, "u%d,%s\n", 2*i, listed)
			}
		}
	}
	return cmp.Or(os.MkdirAll(dir, 0o777),
		writeFile(filepath.Join(dir, "truth.csv"), "node,community", alike(people/2)),
		writeFile(filepath.Join(dir, "seeds.csv"), "node,audience", alike(seeds)),
		writeFile(filepath.Join(dir, "items.csv"), "node,item", func(w io.Writer) {
			for i := range people * each {
				person, plan := i/each, random.IntN(plans)
				if random.Float64() < loyalty {
					plan = plan/2 + person%2*plans/2
				}
				_, _ = fmt.Fprintf(w, "u%d,%d\n", person, plan)
			}
		}))
}
