package config

import (
	"cmp"
	"fmt"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/kith/kith/internal/audience"
)

// The defaults that also hold where there is no config to say otherwise.
const (
	DefaultMaxRemoval   Share = 0.3
	DefaultEnforceEvery       = Interval(5 * time.Second)
)

// A forecast's members turn over faster than a lookalike's.
const forecastMaxRemoval Share = 0.8

// fill sets a default. A zero that the file gives stays, to be used or refused.
func fill[T comparable](f *faults, at path, value *T, fallback T) {
	var zero T
	if *value == zero && !f.given(at) {
		*value = fallback
	}
}

func (c *Config) fillDefaults(f *faults) {
	fill(f, "deployment", &c.Deployment, "default")
	fill(f, "timeZone", &c.TimeZone, "UTC")
	fill(f, "enforceEvery", &c.EnforceEvery, DefaultEnforceEvery)
	fill(f, "lease.duration", &c.Lease.Duration, 20*time.Second)
	fill(f, "lease.wait", &c.Lease.Wait, 3*min(c.Lease.Duration, maxLease))

	c.Neo4j.URI = strings.TrimSpace(c.Neo4j.URI)
	fill(f, "neo4j.username", &c.Neo4j.Username, "neo4j")
	fill(f, "neo4j.timeout", &c.Neo4j.Timeout, time.Minute)
	fill(f, "neo4j.queryTimeout", &c.Neo4j.QueryTimeout, 5*time.Minute)
	fill(f, "neo4j.sessions", &c.Neo4j.Sessions, 2)
	fill(f, "neo4j.batchSize", &c.Neo4j.BatchSize, 5000)
	c.Kafka.fillDefaults(f)
	fill(f, "spark.tls.enabled", &c.Spark.TLS.Enabled, c.Spark.TLS.hasFiles())

	c.Graph.useBareNames()
	c.Exclude.Label = bareName(c.Exclude.Label)
	if c.Holdout.Share > 0 {
		c.Holdout.Salt = cmp.Or(c.Holdout.Salt, sharedSalt)
	}
	c.Identifiers = withIdentifierDefaults(c.Identifiers)
	for i := range c.Audiences {
		c.fillAudience(f, path("audiences").index(i), &c.Audiences[i])
	}
}

func (g *Graph) useBareNames() {
	g.Label = bareName(g.Label)
	for i := range g.Relationships {
		g.Relationships[i].Type = bareName(g.Relationships[i].Type)
	}
	for i := range g.Items {
		items := &g.Items[i]
		items.Label = bareName(items.Label)
		for step, name := range items.Via {
			items.Via[step] = bareName(name)
		}
	}
}

func (k *Kafka) fillDefaults(f *faults) {
	fill(f, "kafka.topic", &k.Topic, "communities.{audience}")
	fill(f, "kafka.tombstones", &k.Tombstones, true)
	fill(f, "kafka.timeout", &k.Timeout, 30*time.Second)
	fill(f, "kafka.tls.enabled", &k.TLS.Enabled, k.TLS.hasFiles())
	k.Compression = keyword(k.Compression, "none")
	k.SASL.Mechanism = keyword(k.SASL.Mechanism, "")

	// One variable often holds the whole list, as other Kafka clients take it.
	var brokers []string
	for _, entry := range k.Brokers {
		for broker := range strings.SplitSeq(entry, ",") {
			broker = strings.TrimSpace(broker)
			if broker != "" && !strings.Contains(broker, ":") {
				broker = net.JoinHostPort(broker, "9092")
			}
			if broker != "" {
				brokers = append(brokers, broker)
			}
		}
	}
	k.Brokers = brokers
}

func (t TLS) hasFiles() bool { return t.CAFile != "" || t.CertFile != "" || t.KeyFile != "" }

func (c *Config) fillAudience(f *faults, at path, a *Audience) {
	a.Tag = bareName(a.Tag)
	fill(f, at.key("tag"), &a.Tag, "Community_"+a.Name)
	fill(f, at.key("budget"), &a.Budget, 20_000)
	a.Predict = Prediction(keyword(string(a.Predict), ""))
	if a.Predict != "" {
		fill(f, at.key("within"), &a.Within, audience.DefaultWithin)
		fill(f, at.key("size"), &a.Size, Size{Share: audience.DefaultForecastShare})
		fill(f, at.key("maxRemoval"), &a.MaxRemoval, forecastMaxRemoval)
	}
	fill(f, at.key("maxRemoval"), &a.MaxRemoval, DefaultMaxRemoval)
	fill(f, at.key("schedule"), &a.Schedule, c.Schedule)
	fill(f, at.key("holdout"), &a.Holdout, c.Holdout)
	a.Holdout.Salt = cmp.Or(a.Holdout.Salt, a.Name)
	a.Method = keyword(a.Method, "auto")
	a.Scope = Scope(keyword(string(a.Scope), string(WholeGraph)))
	if a.Scope == "neighborhood" {
		a.Scope = Neighbourhood
	}
	for _, selection := range []*Selection{&a.Seeds, &a.NotSeeds, &a.Exclude, &a.Goal} {
		selection.Label = bareName(selection.Label)
	}
	a.Signals = slices.Clone(a.Signals)
	for i := range a.Signals {
		signal := &a.Signals[i]
		signal.Name = cmp.Or(signal.Name, signal.Property, fmt.Sprintf("signal %d", i+1))
		signal.Transform = keyword(signal.Transform, "none")
		fill(f, at.key("signals").index(i).key("weight"), &signal.Weight, 1)
	}
	if a.Identifiers == nil {
		a.Identifiers = c.Identifiers
	} else {
		a.Identifiers = withIdentifierDefaults(a.Identifiers)
	}
}

func withIdentifierDefaults(given []Identifier) []Identifier {
	identifiers := slices.Clone(given)
	for i := range identifiers {
		id := &identifiers[i]
		id.Name, id.Format, id.Region = cmp.Or(id.Name, id.Property), keyword(id.Format, "plain"), strings.ToUpper(id.Region)
	}
	return identifiers
}

func keyword(text, fallback string) string {
	return cmp.Or(strings.ToLower(strings.TrimSpace(text)), fallback)
}

// bareName takes a label or a type as Cypher writes it: :User or :`Sports Fan`.
func bareName(written string) string {
	name := strings.TrimPrefix(written, ":")
	if len(name) > 2 && name[0] == '`' && name[len(name)-1] == '`' {
		name = strings.ReplaceAll(name[1:len(name)-1], "``", "`")
	}
	return cmp.Or(name, written)
}
