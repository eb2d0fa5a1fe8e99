package writeback_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/kith/kith/config"
	"github.com/kith/kith/writeback"
)

// This tags and announces members that the caller has chosen. It needs the servers
// that kith.yaml names, such as those of `make up`, whose graph has these keys.
func Example() {
	ctx := context.Background()
	c, err := config.Load("kith.yaml")
	if err != nil {
		log.Fatal(err)
	}
	sink, err := writeback.Open(ctx, c)
	if err != nil {
		log.Fatal(err)
	}
	defer sink.Close()
	claim, err := sink.Claim(ctx, writeback.Target{Name: "winners", Tag: "Winner"})
	if err != nil {
		log.Print(err)
		return
	}
	err = claim.Recover(ctx, []string{"c0003"}, nil) // who has opted out
	if err == nil {
		err = claim.Apply(ctx, writeback.Plan{Members: []writeback.Member{{Key: "c0001", Score: 1}, {Key: "c0002", Score: 0.8}, {Key: "c0003", Score: 0.6}}})
	}
	outcome := writeback.Outcome{Status: writeback.Synced}
	if err != nil {
		outcome = writeback.Outcome{Status: writeback.Failed, Message: err.Error()}
	}
	receipt, closeErr := claim.Close(ctx, outcome)
	fmt.Println(receipt.Size, "members;", errors.Join(err, closeErr))
}
