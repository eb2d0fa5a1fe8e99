package demo

import (
	"context"
	"crypto/rand"
	"math"
	mathrand "math/rand/v2"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/audience"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/problem"
)

// The chances of an order in the month of the campaign.
const (
	usualChance = 0.15
	addedChance = 0.20 // for somebody who has been announced
)

// Played counts what Play did.
type Played struct {
	Announced int     `json:"announced"`
	Orders    int     `json:"orders"`
	Effect    float64 `json:"effect"` // that was planted: the added chance of an order
}

// Play gives the customers their orders of the next 30 days. Those whom an audience with a holdout announces get more.
func Play(ctx context.Context, db *neo.DB, audiences []config.Audience) (Played, error) {
	l, err := needDemo(ctx, db)
	if err != nil {
		return Played{}, err
	}
	var tags []string
	for _, a := range audiences {
		if a.Holdout.Share > 0 {
			tags = append(tags, a.Tag)
		}
	}
	rows, err := db.Query(ctx, "MATCH (c:"+l.label+") RETURN c."+l.key+" AS id, any(tag IN $tags WHERE tag IN labels(c) AND NOT tag + $suffix IN labels(c)), c.plantedInterest ORDER BY id",
		neo.Params{"tags": tags, "suffix": audience.HoldoutSuffix})
	if err != nil {
		return Played{}, err
	}
	played, random, products := Played{Effect: addedChance}, mathrand.New(mathrand.NewPCG(8, 9)), newCatalogue()
	var orders []neo.Params
	for _, row := range rows {
		chance, texts := usualChance, neo.List[string](row.Values)
		if announced, _ := row.Values[1].(bool); announced {
			chance, played.Announced = chance+addedChance, played.Announced+1
		}
		if interest := interestNamed(texts[2]); random.Float64() < chance && interest >= 0 {
			orders = append(orders, neo.Params{
				"customer": texts[0], "id": rand.Text(), "products": []string{products.byCategory[interest].draw(random)},
				"date": time.Now().UTC().AddDate(0, 0, 1+random.IntN(30)).Format(time.DateOnly), "total": math.Round(4000*math.Exp(0.4*random.NormFloat64())) / 100,
			})
		}
	}
	if played.Orders = len(orders); played.Announced == 0 || !l.isDated() {
		return Played{}, problem.BadInput.Errorf("a campaign takes the demo's dated shop, and an audience with a holdout that has been synced; add holdout: 20%% to one, and run `kith sync`")
	}
	return played, db.Write(ctx, func(tx neo.Tx) error { return l.writeBehaviour(tx, behaviour{follows: [][]string{}, orders: orders}) })
}
