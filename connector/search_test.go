package connector

import (
	"testing"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/internal/problem"
)

func TestAFileSearchRefusesMoreScoresThanFit(t *testing.T) {
	g, err := compute.NewGraph([]compute.Edge{{From: "a", To: "b"}})
	if err != nil {
		t.Fatal(err)
	}
	if err := checkRoomFor(g, 100, 800); err != nil {
		t.Errorf("at the limit: %v", err)
	}
	if err := checkRoomFor(g, 101, 800); problem.KindOf(err) != problem.BadInput {
		t.Errorf("past the limit: %v", err)
	}
}
