package oncluster

import (
	"fmt"
	"math"

	"github.com/kith/kith/extract/internal/decay"
	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/internal/graph/matrix"
	"github.com/kith/kith/internal/spark"
	"github.com/kith/kith/internal/spark/sparkgraph"
)

// Signal is a sink.Signal whose values stay on the cluster.
type Signal struct {
	Graph  *sparkgraph.Graph
	Values *matrix.Expr
}

// MayHave implements sink.Signal.
func (*Signal) MayHave(sink.Observation) bool { return true }

// Total implements sink.Signal.
func (s *Signal) Total(rule decay.Rule, observations sink.Stream[sink.Observation]) (kept int, err error) {
	l, by := Loader{s.Graph.Job()}, "id"
	all, err := upload(l, "id BIGINT, key STRING, amount DOUBLE, seconds DOUBLE", observations, func(u *spark.Upload, o sink.Observation) {
		if o.Key != "" {
			by = "key"
		}
		u.Int(o.ID).Text(o.Key).Float(o.Amount).Float(o.Seconds).End()
	})
	if err != nil {
		return 0, err
	}
	values := l.Save("id BIGINT, amount DOUBLE, seconds DOUBLE",
		fmt.Sprintf("SELECT people.id, amount, seconds FROM %s JOIN %s AS people USING (%s)", all, s.Graph.PeopleView(), by))
	s.Values = s.Graph.Column(l.Save("id BIGINT, value FLOAT", "SELECT id, "+AsSignal("value")+" FROM ("+rule.Query(values)+")"), "value")
	return int(l.Count("SELECT count(*) FROM " + values)), l.Job.Err()
}

// AsSignal is SQL that makes a sum fit a FLOAT, and keeps it above 0 if it is.
func AsSignal(sum string) string {
	return fmt.Sprintf("float(if(%s > 0, least(greatest(%[1]s, 1e-37D), %s), 0D))", sum, spark.Double(math.MaxFloat32))
}
