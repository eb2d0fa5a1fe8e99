package extract

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/graph/matrix"
	"github.com/kith/kith/internal/progress"
	"github.com/kith/kith/internal/spark"
)

// Signal is Source.Signal for a graph on the cluster. The values stay there, and the Signal has none.
func (u *Upload) Signal(signal config.Signal, now time.Time) (Signal, *matrix.Expr, error) {
	l := loader{u.Graph.Job()}
	ctx := l.job.Context()
	phase := progress.Begin(ctx, "read signals", "values", 0)
	defer phase.End()
	seen := newObservations(signal, now)
	upload, err := u.observe(ctx, signal, seen)
	var rows string
	if err == nil {
		by := "id"
		if signal.Cypher != "" {
			by = "key"
		}
		rows = l.save("id BIGINT, amount DOUBLE, seconds DOUBLE",
			fmt.Sprintf("SELECT people.id, amount, seconds FROM %s JOIN %s AS people USING (%s)", l.finish(upload), u.Graph.PeopleView(), by))
		inside := l.count("SELECT count(*) FROM " + rows)
		seen.outside = int(upload.Rows() - inside)
		seen.accepted -= seen.outside
		if seen.accepted == 0 {
			err = u.source.explainEmptySignal(ctx, &Snapshot{}, signal, seen)
		}
	}
	if err != nil {
		return Signal{}, nil, cmp.Or(l.job.Err(), fmt.Errorf("signal %q: %w", signalName(signal), err))
	}
	phase.Add(seen.accepted)
	totals := l.save("id BIGINT, value FLOAT", seen.totalsQuery(signal, rows))
	return seen.describe(signal), u.Graph.Column(totals, "value"), l.job.Err()
}

// observe uploads the values above 0.
func (u *Upload) observe(ctx context.Context, signal config.Signal, seen *observations) (upload *spark.Upload, err error) {
	s, blank := u.source, *seen
	begin := func() {
		*seen, upload = blank, u.Graph.Job().NewUpload("id BIGINT, key STRING, amount DOUBLE, seconds DOUBLE")
	}
	add := func(id int64, key string, value, when any) {
		if amount, seconds := seen.parse(value, when); amount > 0 {
			upload.Int(id).Text(key).Float(amount).Float(seconds).End()
		}
	}
	if signal.Cypher != "" {
		err = s.streamSignal(ctx, signal, seen, begin, func(key string, value, when any) { add(0, key, value, when) })
		return upload, err
	}
	begin()
	return upload, s.scanNodes(ctx, s.signalQuery(signal), eachObservation(func(id int64, value, when any) { add(id, "", value, when) }))
}

// totalsQuery is totals in SQL.
func (o *observations) totalsQuery(signal config.Signal, rows string) string {
	decay := "1D"
	if o.timed {
		age := fmt.Sprintf("greatest((SELECT max(seconds) FROM %s WHERE seconds <= %s) - seconds, 0D) / %s", rows, spark.Double(o.now), spark.Double(signal.HalfLife.Seconds()))
		decay = fmt.Sprintf("if(%s > %d, 0D, pow(2D, -%[1]s))", age, forgottenAfter)
	}
	value := cmp.Or(map[string]string{"log": "log1p(total)", "sqrt": "sqrt(total)", "binary": "freshest"}[signal.Transform], "total")
	return fmt.Sprintf("SELECT id, %s FROM (SELECT id, sum(amount * decay) AS total, max(decay) AS freshest FROM (SELECT *, %s AS decay FROM %s) GROUP BY id) WHERE total > 0",
		asSignal(value), decay, rows)
}
