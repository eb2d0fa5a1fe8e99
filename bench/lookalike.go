//go:build unix

package main

import (
	"context"
	_ "embed"
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/kith/kith/internal/neo"
)

//go:embed regression.py
var regressionScript string

// listed is the segment whose list is searched for alone.
const listed = "s0"

func (b *bench) shopFile(name string) string { return filepath.Join(b.shop, name) }

func (b *bench) lookalike(ctx context.Context) error {
	if err := largeShop.stockUnlessThere(b.shop); err != nil {
		return err
	}
	all := fmt.Sprintf("kith search, %d lists", lists)
	pair, err := b.besideRegression("", b.shop)
	if err != nil {
		return err
	}
	b.table.compare(all, pair[0].name)
	return b.rounds(ctx, append(pair, contender{all, func(ctx context.Context) (sample, error) {
		return b.searchWith(ctx, b.shop, "--seeds", b.shopFile("seeds.csv"), "--items", b.shopFile("items.csv"))
	}}))
}

// besideRegression returns kith and its peer for the list in a shop's folder. The peer is told the segment's true size, and kith is not.
func (b *bench) besideRegression(label, dir string) ([]contender, error) {
	one, peer, items := label+"kith search, a list", label+"scikit-learn, logistic regression", filepath.Join(dir, "items.csv")
	seeds, err := b.seedsOf(dir, listed)
	if err != nil {
		return nil, err
	}
	truth, err := membersIn(filepath.Join(dir, "truth.csv"), listed)
	b.table.compare(peer, one)
	return []contender{
		{one, func(ctx context.Context) (sample, error) {
			return b.searchWith(ctx, dir, "--seeds", seeds, "--items", items)
		}},
		{peer, func(ctx context.Context) (sample, error) {
			s, out, err := timed(ctx, b.python, "-c", regressionScript, items, seeds, strconv.Itoa(len(truth)))
			s.f1 = f1(strings.Fields(string(out)), truth)
			return s, err
		}},
	}, err
}

const shopConfig = `
graph: {label: User, key: userId, items: [{via: BOUGHT, label: Product, title: productId}]}
audiences: [{name: fans, tag: Fan, seeds: {label: Seed}}]
`

func (b *bench) lookalikeSync(ctx context.Context) error {
	const gds, first = "GDS: project, FastRP, label", "first kith sync, a list"
	if err := largeShop.stockUnlessThere(b.shop); err != nil {
		return err
	}
	catalogue := filepath.Join(b.scratch, "products.csv")
	err := writeFile(catalogue, "productId:ID(Product)", func(w io.Writer) {
		for product := range products {
			_, _ = fmt.Fprintln(w, product)
		}
	})
	if err != nil {
		return err
	}
	s, err := b.startSyncBench(ctx, b.shop, listed, []imported{
		{"--nodes=User", b.shopFile("truth.csv"), "userId:ID(User),:IGNORE"},
		{"--nodes=Product", catalogue, "productId:ID(Product)"},
		{"--relationships=BOUGHT", b.shopFile("items.csv"), ":START_ID(User),:END_ID(Product)"},
	})
	if err != nil {
		return err
	}
	defer s.close()
	s.mapping = shopConfig
	b.table.compare(gds, first)
	return b.rounds(ctx, []contender{{gds, s.fastRP}, {first, s.firstSync}})
}

// fastRP tags as many people as the segment has, by the cosine of their embedding to the seeds' mean.
func (s *syncBench) fastRP(ctx context.Context) (sample, error) {
	const labels, types = "['User', 'Product']", "{BOUGHT: {orientation: 'UNDIRECTED'}}"
	const settings = "{embeddingDimension: 128, mutateProperty: 'embedding'}"
	return s.timeGDS(ctx, neo.Params{"size": len(s.truth)},
		"CALL gds.fastRP.mutate.estimate({nodeProjection: "+labels+", relationshipProjection: "+types+"}, "+settings+") YIELD bytesMin RETURN bytesMin",
		"CALL gds.graph.project('bench', "+labels+", "+types+") YIELD nodeCount RETURN nodeCount",
		"CALL gds.fastRP.mutate('bench', "+settings+") YIELD nodePropertiesWritten RETURN nodePropertiesWritten",
		`MATCH (seed:Seed) WITH collect(gds.util.nodeProperty('bench', seed, 'embedding')) AS embeddings
		RETURN [i IN range(0, 127) | reduce(sum = 0.0, e IN embeddings | sum + e[i])] AS mean`,
		// The sort keeps whole rows, so no embedding may be bound to a variable.
		`MATCH (u:User) WITH u, gds.similarity.cosine($last, gds.util.nodeProperty('bench', u, 'embedding')) AS similarity
		ORDER BY similarity DESC LIMIT $size SET u:GdsFan`)
}
