package demo

import (
	"context"
	"hash/fnv"
	"math/rand/v2"
	"slices"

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

// Change lets some users take up another interest and others opt out, so that
// the next sync has entries and exits. Each call picks other users.
func Change(ctx context.Context, db *neo.DB) (Changed, error) {
	if err := needDemo(ctx, db); err != nil {
		return Changed{}, err
	}
	p, err := currentPopulation(ctx, db)
	if err != nil {
		return Changed{}, err
	}
	moved, left := p.change()
	movedRows, leftRows, follows := p.rows(moved), p.rows(left), p.follows(moved)
	err = db.Write(ctx, func(tx neo.Tx) error {
		const unfollow = "UNWIND $rows AS row MATCH (:User {userId: row.id})-[f:FOLLOWS]-() DELETE f"
		if _, err := tx.Run(unfollow, neo.Params{"rows": movedRows}); err != nil {
			return err
		}
		if err := writeUsers(tx, "MATCH", slices.Concat(movedRows, leftRows)); err != nil {
			return err
		}
		return writeFollows(tx, follows)
	})
	return Changed{len(moved), len(left)}, err
}

// currentPopulation returns the users who are still there, as earlier changes left them.
// Its random source follows from their state.
func currentPopulation(ctx context.Context, db *neo.DB) (*population, error) {
	rows, err := db.Query(ctx, "MATCH (u:User) RETURN u.userId, u.plantedInterest, u:OptedOut ORDER BY u.userId", nil)
	if err != nil {
		return nil, err
	}
	original := map[string]user{}
	for _, u := range newPopulation().users {
		original[u.id] = u
	}
	p, state := new(population), fnv.New64a()
	for _, row := range rows {
		texts := neo.List[string](row.Values)
		u, known := original[texts[0]]
		u.interest = interestNamed(texts[1])
		u.optedOut, _ = row.Values[2].(bool)
		if known && u.interest >= 0 {
			p.users = append(p.users, u)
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
func (p *population) change() (moved, left []user) {
	for _, i := range p.random.Perm(len(p.users)) {
		switch u := &p.users[i]; {
		case u.seed || u.optedOut:
		case len(moved) < movers:
			u.interest = (u.interest + 1 + p.random.IntN(len(interests)-1)) % len(interests)
			moved = append(moved, *u)
		case len(left) < leavers:
			u.optedOut = true
			left = append(left, *u)
		}
	}
	return moved, left
}
