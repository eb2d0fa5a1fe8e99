package files

import (
	"fmt"
	"log/slog"
	"slices"

	"github.com/kith/kith/extract/internal/sink/oncluster"
	"github.com/kith/kith/internal/graph/matrix"
	"github.com/kith/kith/internal/spark"
	"github.com/kith/kith/internal/spark/sparkgraph"
)

// clusterNodes is the fileNodes of a graph on Spark.
type clusterNodes struct {
	oncluster.Loader
	graph *sparkgraph.Graph

	lookup[matrix.Found]
	marked *bool

	weights  *spark.Upload
	weighted []*Audience // numbered as in weights
}

func newClusterNodes(l oncluster.Loader, g *sparkgraph.Graph) *clusterNodes {
	return &clusterNodes{Loader: l, graph: g, lookup: newLookup(g.Find)}
}

func (n *clusterNodes) hasMarkedKeys() bool {
	if n.marked == nil {
		n.marked = new(n.Count("SELECT count_if(key RLIKE '^[#%]') FROM "+n.graph.PeopleView()) > 0)
	}
	return *n.marked
}

// noteKey leaves it to the search to name the seeds that it cannot find.
func (*clusterNodes) noteKey(string) {}

func (n *clusterNodes) addWeight(a *Audience, key string, weight float64) {
	if n.weights == nil {
		n.weights = n.Job.NewUpload("key STRING, audience BIGINT, weight DOUBLE")
	}
	number := slices.Index(n.weighted, a)
	if number < 0 {
		number, n.weighted = len(n.weighted), append(n.weighted, a)
	}
	n.weights.Text(key).Int(int64(number)).Float(weight).End()
}

func (n *clusterNodes) endFile(rows, file string) {
	if n.weights == nil {
		return
	}
	all, total := n.Finish(n.weights), n.weights.Rows()
	joined := n.Save("id BIGINT, audience BIGINT, weight DOUBLE", "SELECT id, audience, weight FROM "+all+" JOIN "+n.graph.PeopleView()+" USING (key)")
	if unknown := total - n.Count("SELECT count(*) FROM "+joined); unknown > 0 && n.Job.Err() == nil {
		slog.Warn("some ids of the "+rows+" are not in the graph", "file", file, "unknown", unknown, "rows", total)
	}
	const perView = 50
	for first := 0; first < len(n.weighted); first += perView {
		audiences := n.weighted[first:min(first+perView, len(n.weighted))]
		schema, sums := "id BIGINT", "id"
		for i := range audiences {
			schema += fmt.Sprintf(", s%d FLOAT", i)
			sums += ", " + oncluster.AsSignal(fmt.Sprintf("sum(if(audience = %d, weight, 0D))", first+i))
		}
		view := n.Save(schema, "SELECT "+sums+" FROM "+joined+" GROUP BY id")
		for i, a := range audiences {
			a.Uploaded = n.graph.Column(view, fmt.Sprint("s", i))
		}
	}
	n.weights = nil
}

func (*clusterNodes) spelling(key string) string { return key }
