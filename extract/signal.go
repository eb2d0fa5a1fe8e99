package extract

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/progress"
)

// Signal is a signal's values on a snapshot, after decay and transform.
type Signal struct {
	Name     string
	Nodes    []int32 // ascending; a node left out has the value 0
	Values   []float64
	Weight   float64
	Warnings []string
}

// forgottenAfter is the age, in half-lives, past which a value counts as 0.
// Without it, a click of years ago would still make its node an active one.
const forgottenAfter = 10

// observation is one value of a signal on one node.
type observation struct {
	node    int32
	amount  float64
	seconds float64
}

// observations gathers a signal's rows.
type observations struct {
	timed bool
	now   float64

	rows     []observation
	newest   float64 // the latest time that is not in the future
	accepted int
	outside  int // rows for nodes that are not in the snapshot
	rejected tally
	untimed  tally
	warnings []string
}

// Signal reads a signal for the nodes of a snapshot.
//
// Ages are counted from the signal's latest time before now and not from now
// itself, so the values change only when the data does.
func (s *Source) Signal(ctx context.Context, snapshot *Snapshot, signal config.Signal, now time.Time) (Signal, error) {
	phase := progress.Begin(ctx, "read signals", "values", 0)
	defer phase.End()
	seen := newObservations(signal, now)
	read := s.observeProperty
	if signal.Cypher != "" {
		read = s.observeCypher
	}
	err := read(ctx, snapshot, signal, seen)
	if err == nil && seen.accepted == 0 {
		err = s.explainEmptySignal(ctx, snapshot, signal, seen)
	}
	if err != nil {
		return Signal{}, fmt.Errorf("signal %q: %w", signalName(signal), err)
	}
	phase.Add(seen.accepted)
	result := seen.describe(signal)
	result.Nodes, result.Values = seen.totals(signal)
	return result, nil
}

func signalName(signal config.Signal) string { return cmp.Or(signal.Name, signal.Property, "cypher") }

func newObservations(signal config.Signal, now time.Time) *observations {
	return &observations{timed: signal.HalfLife > 0, now: float64(now.Unix()), newest: math.Inf(-1)}
}

// describe returns a Signal without its values.
func (o *observations) describe(signal config.Signal) Signal {
	described := Signal{Name: signalName(signal), Weight: signal.Weight}
	for _, warning := range slices.Concat(o.warnings, o.faults()) {
		described.Warnings = append(described.Warnings, fmt.Sprintf("signal %q: %s", described.Name, warning))
	}
	return described
}

func (o *observations) faults() []string {
	return slices.Concat(
		o.rejected.report("values ignored because they are not numbers of 0 or more", "store counts"),
		o.untimed.report("values ignored because their time cannot be read", "store a date, a datetime or a time since 1970"),
	)
}

// add takes a row; node is -1 if it is not in the snapshot.
func (o *observations) add(node int32, value, when any) {
	if node < 0 && !isAbsent(value) {
		o.outside++
		return
	}
	if amount, seconds := o.parse(value, when); amount > 0 {
		o.rows = append(o.rows, observation{node, amount, seconds})
		if seconds <= o.now {
			o.newest = max(o.newest, seconds)
		}
	}
}

// parse counts a row, and returns the amount 0 if it adds nothing.
func (o *observations) parse(value, when any) (amount, seconds float64) {
	amount, isAmount := amountOf(value)
	seconds, isTime := secondsOf(when)
	switch {
	case isAbsent(value):
	case !isAmount:
		o.rejected.add(describe(value))
	case amount > 0 && o.timed && !isTime:
		o.untimed.add(describe(when))
	default:
		o.accepted++
		return amount, seconds
	}
	return 0, 0
}

// totals decays the rows, adds them up by node and transforms the sums.
func (o *observations) totals(signal config.Signal) (nodes []int32, values []float64) {
	// Floating-point sums depend on their order.
	slices.SortFunc(o.rows, func(a, b observation) int {
		if a.node != b.node {
			return cmp.Compare(a.node, b.node)
		}
		return cmp.Or(cmp.Compare(a.amount, b.amount), cmp.Compare(a.seconds, b.seconds))
	})
	for rows := o.rows; len(rows) > 0; {
		node, sum, freshest := rows[0].node, 0.0, 0.0
		for ; len(rows) > 0 && rows[0].node == node; rows = rows[1:] {
			decay := o.decay(rows[0].seconds, signal.HalfLife)
			sum, freshest = min(sum+rows[0].amount*decay, math.MaxFloat32), max(freshest, decay)
		}
		if sum > 0 {
			nodes, values = append(nodes, node), append(values, transform(signal.Transform, sum, freshest))
		}
	}
	return nodes, values
}

func (o *observations) decay(seconds float64, halfLife time.Duration) float64 {
	if !o.timed {
		return 1
	}
	age := max(0, o.newest-seconds) / halfLife.Seconds()
	if age > forgottenAfter {
		return 0
	}
	return math.Exp2(-age)
}

func transform(name string, sum, freshest float64) float64 {
	switch name {
	case "log":
		return math.Log1p(sum)
	case "sqrt":
		return math.Sqrt(sum)
	case "binary":
		return freshest
	}
	return sum
}

// signalQuery reads a signal's property, and its time if it has one.
func (s *Source) signalQuery(signal config.Signal) nodeQuery {
	q := s.propertyQuery(signal.Property)
	if signal.HalfLife > 0 {
		q.columns = append(q.columns, "n."+neo.Name(signal.TimeProperty))
	}
	return q
}

// eachObservation visits the pages of a signalQuery.
func eachObservation(visit func(id int64, value, when any)) func(nodePage) {
	return func(page nodePage) {
		for i, id := range page.ids {
			var when any
			if len(page.columns) > 1 {
				when = page.columns[1][i]
			}
			visit(id, page.columns[0][i], when)
		}
	}
}

func (s *Source) observeProperty(ctx context.Context, snapshot *Snapshot, signal config.Signal, seen *observations) error {
	q, index := s.signalQuery(signal), newIDIndex(snapshot.IDs)
	visit := eachObservation(func(id int64, value, when any) { seen.add(index.find(id), value, when) })
	if snapshot.Frontier != nil {
		return s.nodesByID(ctx, q, snapshot.IDs, visit)
	}
	return s.scanNodes(ctx, q, visit)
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

func (s *Source) observeCypher(ctx context.Context, snapshot *Snapshot, signal config.Signal, seen *observations) error {
	blank := *seen
	return s.streamSignal(ctx, signal, seen, func() { *seen = blank }, func(key string, value, when any) {
		seen.add(nodeOrNone(snapshot.Graph.Find(key)), value, when)
	})
}

// streamSignal runs a signal's query, with begin as for stream.
func (s *Source) streamSignal(ctx context.Context, signal config.Signal, seen *observations, begin func(), visit func(key string, value, when any)) error {
	at, err := s.vetSignal(ctx, signal)
	if err != nil {
		return err
	}
	var reader *keyReader
	err = s.stream(ctx, signal.Cypher, func() {
		begin()
		reader = s.newKeyReader(signal.Cypher)
	}, func(row []any) error {
		key, err := reader.read(row[at.node])
		if key != "" {
			visit(key, columnOr(row, at.value, true), columnOr(row, at.time, nil))
		}
		return err
	})
	if err == nil {
		seen.warnings, err = reader.finish()
	}
	return err
}

func nodeOrNone(node int32, ok bool) int32 {
	if !ok {
		return -1
	}
	return node
}

func columnOr(row []any, column int, fallback any) any {
	if column < 0 {
		return fallback
	}
	return row[column]
}

// explainEmptySignal returns the error for a signal without one usable value. That a
// neighbourhood lacks a signal which other nodes have is only worth a warning.
func (s *Source) explainEmptySignal(ctx context.Context, snapshot *Snapshot, signal config.Signal, seen *observations) error {
	if faults := seen.faults(); len(faults) > 0 {
		return problem.BadInput.Errorf("no value can be used: %s", faults[0])
	}
	if signal.Cypher == "" {
		if err := s.requireProperty(ctx, signal.Property); err != nil {
			return err
		}
	} else if seen.outside == 0 {
		return problem.BadInput.Errorf("the query %s returned no value; check its labels, types and properties", quoteQuery(signal.Cypher))
	}
	if snapshot.Frontier == nil {
		return problem.BadInput.Errorf("only nodes outside the subgraph have it; check the signal against graph.key and graph.where")
	}
	seen.warnings = append(seen.warnings, "no node of the neighbourhood has it; it has no effect")
	return nil
}
