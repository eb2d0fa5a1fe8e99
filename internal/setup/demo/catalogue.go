package demo

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/kith/kith/internal/neo"
)

const (
	moreOrders = 3.0 // beyond the first, on average
	// Customers differ in how much of what they buy follows their interest. Many hardly show it, as in a real shop.
	mostKeenness = 0.6
)

// goods has a line for each interest, and then one for what everybody buys.
var goods = []string{
	"running shoes,football,yoga mat,tennis racket,bike helmet,dumbbells,swimming goggles,sports bottle,skipping rope,gym bag",
	"chef's knife,frying pan,cookbook,spice rack,mixing bowl,pasta maker,baking tray,kitchen scales,apron,pepper mill",
	"controller,headset,keyboard,board game,dice set,mouse mat,desk chair,card sleeves,joystick,webcam",
	"headphones,guitar strings,turntable,speaker,songbook,microphone,metronome,drumsticks,record crate,ukulele",
	"suitcase,neck pillow,plug adapter,backpack,phrase book,passport wallet,packing cubes,tent,road atlas,sleep mask",
	"trowel,watering can,seed tray,secateurs,hose,plant pot,compost bin,garden gloves,bird feeder,rake",
	"batteries,light bulb,coffee,socks,notebook,umbrella,towel,phone charger,toothbrush,shampoo,mug,candle,soap,pens,tea",
}

var ranges = []string{"Budget", "Classic", "Compact", "Deluxe", "Eco", "Pro"}

// catalogue is the shop's products, which are the same in every run.
type catalogue struct {
	rows       []neo.Params
	all        urn
	byCategory []urn
}

func newCatalogue() *catalogue {
	c, random := &catalogue{byCategory: make([]urn, len(goods))}, rand.New(rand.NewPCG(3, 0))
	for category, line := range goods {
		for good := range strings.SplitSeq(line, ",") {
			for _, name := range ranges {
				id, popularity := fmt.Sprintf("p%03d", len(c.rows)+1), math.Exp(random.NormFloat64())
				if category == len(interests) {
					popularity *= 3
				}
				c.rows = append(c.rows, neo.Params{"productId": id, "name": name + " " + good})
				c.all.add(id, popularity)
				c.byCategory[category].add(id, popularity)
			}
		}
	}
	return c
}

// orders returns the orders of the given customers, each with its products.
func (p *population) orders(buyers []customer) (rows []neo.Params) {
	products, calendar := newCatalogue(), rand.New(rand.NewPCG(4, uint64(len(buyers))))
	for _, c := range buyers {
		first, keenness := len(rows), mostKeenness*p.random.Float64()
		for number := range 1 + int(moreOrders*p.random.ExpFloat64()) {
			var basket []string
			for range 1 + p.random.IntN(4) {
				from := &products.all
				if p.random.Float64() < keenness {
					from = &products.byCategory[c.interest]
				}
				basket = append(basket, from.draw(p.random))
			}
			slices.Sort(basket)
			rows = append(rows, neo.Params{"customer": c.id, "id": fmt.Sprintf("%s-%d", c.id, number+1), "products": slices.Compact(basket)})
		}
		if p.isDated() {
			p.dateOrders(rows[first:], calendar)
		}
	}
	return rows
}
