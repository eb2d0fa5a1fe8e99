package contrast_test

import (
	"fmt"
	"testing"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/connector/internal/contrast"
)

func TestHeavyBuyersAreNotSetApartByWhatEverybodyHas(t *testing.T) {
	const each = 200
	var holdings []compute.Holding
	for i := range 2 * each {
		person := fmt.Sprint(i)
		if i%2 == 0 && i != 0 {
			holdings = append(holdings, compute.Holding{Node: person, Item: "milk"})
		}
		holdings = append(holdings, compute.Holding{Node: person, Item: "bread"})
		for k := 0; i < each && k < 10; k++ {
			holdings = append(holdings, compute.Holding{Node: person, Item: fmt.Sprint("toy ", k)})
		}
	}
	g, err := compute.NewGraphWithItems(nil, holdings, nil)
	if err != nil {
		t.Fatal(err)
	}
	members := make([]compute.Member, each)
	for i := range members {
		members[i].Node, _ = g.Find(fmt.Sprint(i))
	}
	found := contrast.Items(g, members, nil)
	if len(found) != 10 {
		t.Errorf("want the ten toys alone, got %d items", len(found))
	}
}
