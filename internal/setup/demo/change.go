package demo

import (
	"context"
	"hash/fnv"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/kith/kith/internal/neo"
)

const (
	movers  = 100
	leavers = 10
)

// Changed counts what Change did.
type Changed struct {
	Moved    int `json:"moved"`
	OptedOut int `json:"optedOut"`
}

// Change lets some customers take up another interest, with new orders in place of their old
// ones, and others opt out, so that the next sync has entries and exits. Each call picks other customers.
func Change(ctx context.Context, db *neo.DB) (Changed, error) {
	l, err := needDemo(ctx, db)
	if err != nil {
		return Changed{}, err
	}
	p, err := currentPopulation(ctx, db, l)
	if err != nil {
		return Changed{}, err
	}
	moved, left := p.change()
	movedRows, leftRows, behaviour := p.rows(moved, false), p.rows(left, false), p.behaviour(moved)
	err = db.Write(ctx, func(tx neo.Tx) error {
		for _, forget := range []string{"-[f:FOLLOWS]-() DELETE f", "-[:PLACED]->(o) DETACH DELETE o"} {
			if _, err := tx.Run("UNWIND $rows AS row MATCH "+l.person("", "row.id")+forget, neo.Params{"rows": movedRows}); err != nil {
				return err
			}
		}
		if err := l.writePeople(tx, "MATCH", slices.Concat(movedRows, leftRows)); err != nil {
			return err
		}
		return l.writeBehaviour(tx, behaviour)
	})
	return Changed{len(moved), len(left)}, err
}

// currentPopulation returns the customers who are still there, as earlier changes left them.
// Its random source follows from their state.
func currentPopulation(ctx context.Context, db *neo.DB, l layout) (*population, error) {
	rows, err := db.Query(ctx, "MATCH (c:"+l.label+") RETURN c."+l.key+" AS id, c.plantedInterest, c:OptedOut, c:"+strings.Join(seedLabels(), "|")+
		", COUNT { (c)<-[:FOLLOWS]-() } ORDER BY id", nil)
	if err != nil {
		return nil, err
	}
	p, state := &population{layout: l}, fnv.New64a()
	for _, row := range rows {
		texts, flags, counts := neo.List[string](row.Values), neo.List[bool](row.Values), neo.List[int64](row.Values)
		c := customer{id: texts[0], interest: interestNamed(texts[1]), optedOut: flags[2], seed: flags[3], popularity: float64(1 + counts[4])}
		if c.id != "" && c.interest >= 0 {
			p.customers = append(p.customers, c)
			state.Write([]byte(texts[1]))
		}
	}
	p.random = rand.New(rand.NewPCG(2, state.Sum64()))
	return p, nil
}

func interestNamed(name string) int {
	return slices.IndexFunc(interests, func(i interest) bool { return i.name == name })
}

// change leaves the seeds alone, so that they stay right.
func (p *population) change() (moved, left []customer) {
	for _, i := range p.random.Perm(len(p.customers)) {
		switch c := &p.customers[i]; {
		case c.seed || c.optedOut:
		case len(moved) < movers:
			c.interest = (c.interest + 1 + p.random.IntN(len(interests)-1)) % len(interests)
			moved = append(moved, *c)
		case len(left) < leavers:
			c.optedOut = true
			left = append(left, *c)
		}
	}
	return moved, left
}
