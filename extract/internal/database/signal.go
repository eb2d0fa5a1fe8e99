package database

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract/internal/dates"
	"github.com/kith/kith/extract/internal/decay"
	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/extract/internal/sink/inmemory"
	"github.com/kith/kith/extract/internal/sink/oncluster"
	"github.com/kith/kith/extract/internal/tally"
	"github.com/kith/kith/internal/graph/matrix"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/progress"
	"github.com/kith/kith/internal/spark/sparkgraph"
)

// Signal is a signal's values on a snapshot, after decay and transform.
type Signal struct {
	Name     string
	Nodes    []int32 // ascending; a node left out has the value 0
	Values   []float64
	Weight   float64
	Warnings []string
}

// Signal reads a signal for the nodes of a snapshot.
func (s *Source) Signal(ctx context.Context, snapshot *Snapshot, signal config.Signal, now time.Time) (Signal, error) {
	into := &inmemory.Signal{Graph: snapshot.Graph, Index: inmemory.NewIndex(snapshot.IDs)}
	r := &reading{Source: s, into: &inmemory.Sink{Index: into.Index}, sparse: snapshot.Frontier != nil}
	result, err := (&signalReading{reading: r, signal: signal, totals: into}).read(ctx, now)
	result.Nodes, result.Values = into.Nodes, into.Values
	return result, err
}

// UploadSignal is Signal for a graph on Spark, where the values stay.
func (s *Source) UploadSignal(g *sparkgraph.Graph, signal config.Signal, now time.Time) (Signal, *matrix.Expr, error) {
	into := &oncluster.Signal{Graph: g}
	result, err := (&signalReading{reading: &reading{Source: s}, signal: signal, totals: into}).read(g.Job().Context(), now)
	return result, into.Values, cmp.Or(g.Err(), err)
}

type signalReading struct {
	*reading
	signal config.Signal
	totals sink.Signal
	seen   signalCounts
	times  timeReader
}

// signalCounts sorts the rows that have a value.
type signalCounts struct {
	yielded, zeros, outside int
	rejected, untimed       tally.Cases
}

func (c *signalCounts) faults() []string {
	return slices.Concat(
		c.rejected.Report("values ignored because they are not numbers of 0 or more", "store counts"),
		c.untimed.Report("values ignored because their time cannot be read", "store a date, a datetime or a time since 1970"),
	)
}

// read returns a Signal without its values.
func (r *signalReading) read(ctx context.Context, now time.Time) (Signal, error) {
	phase := progress.Begin(ctx, "read signals", "values", 0)
	defer phase.End()
	result := Signal{Name: cmp.Or(r.signal.Name, r.signal.Property, "cypher"), Weight: r.signal.Weight}
	rule := decay.Rule{Now: now, HalfLife: r.signal.HalfLife, Transform: r.signal.Transform}
	kept, err := r.totals.Total(rule, inOneOrder(&r.times, func(begin func(), add func(sink.Observation)) error {
		restart := func() {
			r.seen = signalCounts{}
			begin()
		}
		if r.signal.Cypher != "" {
			return r.observeCypher(ctx, restart, add)
		}
		restart()
		return r.observeProperty(ctx, add)
	}))
	if err == nil && kept+r.seen.zeros == 0 {
		err = r.explainEmpty(ctx)
	}
	if err != nil {
		return Signal{}, fmt.Errorf("signal %q: %w", result.Name, err)
	}
	phase.Add(kept + r.seen.zeros)
	for _, warning := range slices.Concat(r.warnings, r.seen.faults()) {
		result.Warnings = append(result.Warnings, fmt.Sprintf("signal %q: %s", result.Name, warning))
	}
	return result, nil
}

// observe yields a row if it adds anything, and counts it.
func (r *signalReading) observe(o sink.Observation, value, when any, add func(sink.Observation)) {
	var isAmount, isTime bool
	o.Amount, isAmount = amountOf(value)
	o.Seconds, isTime = r.secondsOf(when)
	switch {
	case isAbsent(value):
	case isAmount && o.Amount > 0 && isTime:
		r.seen.yielded++
		add(o)
	case !r.totals.MayHave(o):
		r.seen.outside++
	case !isAmount:
		r.seen.rejected.Add(describe(value))
	case o.Amount > 0:
		r.seen.untimed.Add(describe(when))
	default:
		r.seen.zeros++
	}
}

// secondsOf reports true for any value if the signal needs no time.
func (r *signalReading) secondsOf(value any) (seconds float64, ok bool) {
	if r.signal.HalfLife <= 0 {
		return 0, true
	}
	// A signal needs only ages, so a small number is seconds, and no spreadsheet's serial.
	switch value.(type) {
	case int64, float64:
		if clock, ok := amountOf(value); ok && clock < 1e8 && !dates.IsPlainlyDate(fmt.Sprint(value)) {
			return clock, true
		}
	}
	day, seconds := r.times.read(value)
	return seconds, day != dates.None
}

func (r *signalReading) observeProperty(ctx context.Context, add func(sink.Observation)) error {
	q := r.propertyQuery(r.signal.Property)
	if r.signal.HalfLife > 0 {
		q.columns = append(q.columns, "n."+neo.Name(r.signal.TimeProperty))
	}
	return r.eachNode(ctx, q, func(page nodePage) {
		var times []any
		if len(page.columns) > 1 {
			times = page.columns[1]
		}
		for i, id := range page.ids {
			r.observe(sink.Observation{ID: id}, page.columns[0][i], columnOr(times, i, nil), add)
		}
	})
}

// signalColumns are positions in a signal query's rows.
type signalColumns struct{ node, value, time int }

// vetSignal finds the columns by name. A query without value counts its rows.
func (s *Source) vetSignal(ctx context.Context, signal config.Signal) (signalColumns, error) {
	columns, err := s.vet(ctx, signal.Cypher)
	if err != nil {
		return signalColumns{}, err
	}
	at := signalColumns{value: columnNamed(columns, "value"), time: columnNamed(columns, "time")}
	others := 0
	for i := range columns {
		if i != at.value && i != at.time {
			at.node, others = i, others+1
		}
	}
	switch {
	case others != 1:
		return at, problem.BadInput.Errorf("the query %s returns the columns %q; return a node or its key, and a number AS value", quoteQuery(signal.Cypher), columns)
	case signal.HalfLife > 0 && at.time < 0:
		return at, problem.BadInput.Errorf("the query %s returns no time, which halfLife needs; also return a date or a datetime AS time", quoteQuery(signal.Cypher))
	}
	return at, nil
}

func (r *signalReading) observeCypher(ctx context.Context, begin func(), add func(sink.Observation)) error {
	at, err := r.vetSignal(ctx, r.signal)
	if err != nil {
		return err
	}
	r.warnings, err = r.streamKeyed(ctx, r.signal.Cypher, begin, func(keys *keyReader, row []any) error {
		key, err := keys.read(row[at.node])
		if key != "" {
			r.observe(sink.Observation{Key: key}, columnOr(row, at.value, true), columnOr(row, at.time, nil), add)
		}
		return err
	})
	return err
}

// explainEmpty returns the error for a signal without one usable value. That a
// neighbourhood lacks a signal which other nodes have is only worth a warning.
func (r *signalReading) explainEmpty(ctx context.Context) error {
	if faults := r.seen.faults(); len(faults) > 0 {
		return problem.BadInput.Errorf("no value can be used: %s", faults[0])
	}
	if r.signal.Cypher == "" {
		if err := r.requireProperty(ctx, r.signal.Property); err != nil {
			return err
		}
	} else if r.seen.outside+r.seen.yielded == 0 {
		return problem.BadInput.Errorf("the query %s returned no value; check its labels, types and properties", quoteQuery(r.signal.Cypher))
	}
	if !r.sparse {
		return problem.BadInput.Errorf("only nodes outside the subgraph have it; check the signal against graph.key and graph.where")
	}
	r.warn("no node of the neighbourhood has it; it has no effect")
	return nil
}
