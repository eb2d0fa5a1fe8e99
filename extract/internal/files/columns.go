package files

import (
	"slices"
	"strings"

	"github.com/kith/kith/extract/internal/tabular"
)

// The positions of the columns in fileEdgeColumns, fileItemColumns and fileLogColumns.
const (
	fileSource = iota
	fileTarget
	fileEdgeWeight
	fileTime
)

// fileEdgeEnds lists what exports call an edge's two ends, the best first.
const fileEdgeEnds = `source:target from:to src:dst startid:endid sourceid:targetid fromid:toid srcid:dstid
	sourcenode:targetnode fromnode:tonode fromnodeid:tonodeid sourcenodeid:targetnodeid startnode:endnode
	startnodeid:endnodeid origin:destination start:end fromuser:touser sender:recipient follower:followee
	node1:node2 id1:id2 user1:user2 numericid1:numericid2 nodea:nodeb usera:userb u:v
	src:dest src:tgt src:trg sender:receiver follower:followed`

var (
	fileWeightNames = strings.Fields("weight weights edgeweight value count strength w")

	fileEdgeColumns = []tabular.Column{
		fileSource:     {Kind: tabular.ID, Names: fileEndNames(fileSource)},
		fileTarget:     {Kind: tabular.ID, Names: fileEndNames(fileTarget)},
		fileEdgeWeight: {Kind: tabular.Number, Names: fileWeightNames, Optional: true},
	}
	fileItemColumns = []tabular.Column{
		fileSource:     {Kind: tabular.ID, Names: strings.Fields("node nodeid user userid customer customerid person personid member memberid source")},
		fileTarget:     {Kind: tabular.ID, Names: strings.Fields("item itemid product productid sku movie movieid tag tagid feature target")},
		fileEdgeWeight: fileEdgeColumns[fileEdgeWeight],
	}
	// A quantity comes before a price, since it is the one that is negative in a return.
	fileLogColumns = []tabular.Column{
		fileSource: {Kind: tabular.ID, Names: fileItemColumns[fileSource].Names},
		fileTarget: {Kind: tabular.ID, Names: fileItemColumns[fileTarget].Names, Optional: true},
		fileEdgeWeight: {Kind: tabular.Number, Optional: true, Names: slices.Concat(fileWeightNames[:1],
			strings.Fields("amount linetotal rowtotal lineitemtotal itemtotal producttotalprice total revenue sales spend netsales totalamount totalprice ordertotal salesvalue itemrevenue"), fileWeightNames[1:], []string{"quantity", "qty", "price", "lineitemprice", "itemprice", "itemcost"})},
		fileTime: {Kind: tabular.Time, Optional: true, Names: strings.Fields(
			"time date timestamp datetime orderdate purchasedate transactiondate invoicedate createdat created day when")},
	}
	fileGoalColumn = tabular.Column{Kind: tabular.ID, Names: append(slices.Clip(fileItemColumns[fileTarget].Names), "goal", "items", "products", "id")}

	fileNodeColumn = tabular.Column{Kind: tabular.ID, Names: strings.Fields(
		"node nodeid id key seed member userid user vertex name nodes ids seeds members users")}
	fileWeightColumn   = tabular.Column{Kind: tabular.Number, Names: append(slices.Clip(fileWeightNames), "signal", "score")}
	fileAudienceColumn = tabular.Column{Kind: tabular.Text, Optional: true, Names: strings.Fields(
		"audience audiences audiencename community segment group cluster")}
)

func fileEndNames(end int) []string {
	names := strings.Fields(fileEdgeEnds)
	for i, pair := range names {
		names[i] = strings.Split(pair, ":")[end]
	}
	return names
}
