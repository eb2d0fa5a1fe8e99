package writeback

import (
	"slices"

	"github.com/segmentio/kafka-go"

	"github.com/kith/kith/internal/event"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/writeback/internal/ledger"
)

// fault is a key whose records disagree with the ledger.
type fault struct {
	what    string
	orphans []ledger.Orphan
}

// keyHistory is what the records of one key say.
type keyHistory struct {
	last           []lastRecord // on each partition where the key was seen
	highest        int64
	highestEntered bool
}

type lastRecord struct {
	partition   int
	home        bool
	entered     bool
	version     int64
	deployment  string
	identifiers string
}

func (c *Claim) follow(histories map[string]*keyHistory, e event.Event, m kafka.Message, home bool) {
	seen := lastRecord{partition: m.Partition, home: home, entered: e.Type == event.Entered, version: e.Version, deployment: e.Deployment}
	if entry, _ := c.ledger.Get(e.Member); seen.entered && entry.Announced() && entry.Version == e.Version {
		seen.identifiers = entry.Identifiers
	} else if seen.entered {
		full, _ := event.Decode(m) // an unreadable record has no identifiers to send an exit for
		seen.identifiers = string(full.Identifiers)
	}
	t := histories[e.Member]
	if t == nil {
		t = &keyHistory{}
		histories[e.Member] = t
	}
	if n := len(t.last); n > 0 && t.last[n-1].partition == m.Partition {
		t.last = t.last[:n-1]
	}
	t.last = append(t.last, seen)
	if e.Version >= t.highest {
		t.highest, t.highestEntered = e.Version, seen.entered
	}
}

// judge names the keys on which a consumer would be wrong, whether it goes by offset or by version.
func (c *Claim) judge(histories map[string]*keyHistory, checkedVersion int64) (map[string]fault, error) {
	faults := map[string]fault{}
	for key, t := range histories {
		for _, seen := range t.last {
			if seen.entered && seen.deployment != "" && seen.deployment != c.sink.config.Deployment {
				return nil, problem.BadInput.Errorf("the deployment %q has members of %s on the topic %s; choose another audience name or kafka.topic",
					seen.deployment, c.state.Name, c.state.Topic)
			}
		}
		entry, _ := c.ledger.Get(key)
		if f := t.against(entry); f.what != "" {
			faults[key] = f
		}
	}
	for key, entry := range c.ledger.All() {
		if _, faulty := faults[key]; !faulty && entry.Version > checkedVersion && !histories[key].reachedHome() {
			faults[key] = fault{what: missingFromTopic}
		}
	}
	return faults, nil
}

func (t *keyHistory) reachedHome() bool {
	return t != nil && slices.ContainsFunc(t.last, func(s lastRecord) bool { return s.home })
}

func (t *keyHistory) against(entry ledger.Entry) (f fault) {
	for _, seen := range t.last {
		switch {
		case seen.entered && !entry.Announced():
			f.what = extraInTopic
		case seen.home && !seen.entered && entry.Announced():
			f.what = missingFromTopic
		case seen.entered && (!seen.home || seen.version != entry.Version):
			f.what = staleInTopic
		}
		if seen.entered && (!entry.Announced() || !seen.home || seen.identifiers != entry.Identifiers) {
			f.orphans = append(f.orphans, ledger.Orphan{Partition: seen.partition, Identifiers: seen.identifiers})
		}
	}
	switch {
	case f.what != "":
	case entry.Announced() && t.highest > entry.Version:
		f.what = staleInTopic
	case !entry.Announced() && t.highestEntered:
		f = fault{staleInTopic, []ledger.Orphan{{Partition: ledger.Home}}}
	}
	return f
}
