package connector

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize/english"

	"github.com/kith/kith/config"
	"github.com/kith/kith/connector/internal/choose"
	"github.com/kith/kith/connector/internal/service"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/internal/broker"
	"github.com/kith/kith/internal/memory"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/spark"
	"github.com/kith/kith/writeback"
)

// Finding is one result of Check.
type Finding struct {
	Subject string `json:"subject"`
	Level   string `json:"level"` // ok, advice or problem
	Message string `json:"message"`
}

// Check tests what Sync, Serve and Forward need, and writes nothing to Neo4j, Kafka or a platform. It goes on after a
// problem, and if there was any it returns an error beside the findings.
func Check(ctx context.Context, c *config.Config) ([]Finding, error) {
	k := &checker{}
	k.notef("config", nil, "valid, with %s", english.Plural(len(c.Audiences), "audience", ""))
	k.consent(c)
	if source, err := extract.Open(ctx, c); err != nil {
		k.notef("neo4j", []error{err}, "")
	} else {
		defer source.Close()
		k.notef("neo4j", nil, "the login works")
		k.graph(ctx, c, source)
		k.memory(ctx, c, source)
		c = k.ledger(ctx, c, source)
	}
	cluster, err := broker.Open(ctx, c.Kafka)
	if err != nil {
		k.notef("kafka", []error{err}, "")
	} else {
		defer cluster.Close()
		k.kafka(ctx, c, cluster)
	}
	k.destinations(ctx, c, cluster)
	if c.Spark.URL != "" {
		k.spark(ctx, c)
	}
	k.findings = append(k.findings, Finding{"untested", "advice", untested(c)})
	if k.problems == 0 {
		return k.findings, nil
	}
	return k.findings, k.kind.Errorf("the check found problems (%d); mend them, and run `kith check` again", k.problems)
}

func untested(c *config.Config) string {
	text := "check commits nothing, so it could not test the right to write to Neo4j beyond making a node"
	if c.Discover && c.Kafka.TopicOf("a") != c.Kafka.TopicOf("b") {
		text += ", or the topics of audiences that are yet to be made in Cypher"
	}
	return text
}

type checker struct {
	findings []Finding
	problems int
	kind     problem.Kind // of the first problem
}

// notef adds a finding for each of errs. If none of them is a problem, it also adds the formatted message as an "ok".
func (k *checker) notef(subject string, errs []error, format string, args ...any) {
	before := k.problems
	for _, err := range errs {
		level := "advice"
		if _, isAdvice := errors.AsType[extract.Advice](err); !isAdvice {
			level, k.problems = "problem", k.problems+1
			if k.kind == 0 {
				k.kind = problem.KindOf(err)
			}
		}
		k.findings = append(k.findings, Finding{subject, level, err.Error()})
	}
	if k.problems == before {
		k.findings = append(k.findings, Finding{subject, "ok", fmt.Sprintf(format, args...)})
	}
}

func (k *checker) consent(c *config.Config) {
	var open []string
	for _, a := range c.Audiences {
		if a.Exclude.IsZero() {
			open = append(open, a.Name)
		}
	}
	if c.Discover {
		open = append(open, "audiences made in Cypher")
	}
	if c.Exclude.IsZero() && len(open) > 0 {
		k.findings = append(k.findings, Finding{"exclusions", "advice", "no exclusion is set for " + strings.Join(open, ", ") +
			", so people who have refused marketing would be announced; name them under exclude, by a label or a query"})
	}
}

func (k *checker) graph(ctx context.Context, c *config.Config, source *extract.Source) {
	before := k.problems
	k.notef("graph", source.Check(ctx), "the labels, the key and the queries fit the database")
	if k.problems == before {
		reach, faults := source.CheckReach(ctx)
		k.notef("reach", faults, "%s", reach)
		k.exclusions(ctx, c, source)
	}
}

// exclusions runs the queries, since one that fails on a row keeps everybody out, and one that names nobody lets everybody in.
func (k *checker) exclusions(ctx context.Context, c *config.Config, source *extract.Source) {
	var faults []error
	read := false
	try := func(place string, exclude config.Selection) {
		for _, pick := range []config.Selection{{Keys: exclude.Keys}, {Cypher: exclude.Cypher}} {
			if pick.IsZero() {
				continue
			}
			picked, err := source.Exclusion(ctx, pick)
			read = true
			if err != nil {
				faults = append(faults, fmt.Errorf("%s: %w", place, err))
			}
			for _, warning := range picked.Warnings {
				faults = append(faults, extract.Advice(place+": "+warning))
			}
		}
	}
	try("exclude", c.Exclude)
	for _, a := range c.Audiences {
		try("audience "+a.Name+": exclude", a.Exclude)
	}
	if read {
		k.notef("exclusions", faults, "each can be read")
	}
}

func (k *checker) memory(ctx context.Context, c *config.Config, source *extract.Source) {
	if c.Spark.URL != "" || !c.Discover && !slices.ContainsFunc(c.Audiences, func(a config.Audience) bool { return a.Scope == config.WholeGraph }) {
		return
	}
	if slices.ContainsFunc(c.Audiences, func(a config.Audience) bool { return a.Predict != "" }) {
		source = source.Dated()
	}
	nodes, edges, err := source.Count(ctx)
	if err == nil {
		err = source.CheckMemory(ctx, len(c.Audiences))
	}
	var needed int64
	if err == nil {
		needed, err = source.EstimateMemory(ctx, len(c.Audiences))
	}
	if err != nil {
		k.notef("memory", []error{err}, "")
		return
	}
	k.notef("memory", nil, "at most %d nodes and %d relationships need about %s", nodes, edges, memory.Format(needed))
}

const sparkCheckLimit = 2 * time.Minute

func (k *checker) spark(ctx context.Context, c *config.Config) {
	var faults []error
	for _, a := range c.Audiences {
		if err := choose.CheckForSpark(a); err != nil && a.Scope == config.WholeGraph {
			faults = append(faults, fmt.Errorf("%s: %w", a.Name, err))
		}
	}
	ctx, cancel := context.WithTimeoutCause(ctx, sparkCheckLimit,
		problem.Unreachable.Errorf("Spark ran no task within %v; check that the cluster has a free core", sparkCheckLimit))
	defer cancel()
	job, err := spark.Start(ctx, c.Spark)
	if err == nil {
		err = job.Close()
	}
	if err != nil {
		faults = append(faults, err)
	}
	k.notef("spark", faults, "the login works, and the cluster can write, read and remove a folder under %s", c.Spark.WorkDir)
}

func (k *checker) kafka(ctx context.Context, c *config.Config, cluster *broker.Cluster) {
	warnings, problems := writeback.CheckTopics(ctx, c)
	k.notef("kafka", problems, "the login works, and each topic exists or can be made, and can be read and written")
	for _, warning := range warnings {
		k.findings = append(k.findings, Finding{"kafka", "advice", warning})
	}
	if errors.Is(errors.Join(problems...), broker.ErrUnreachable) {
		return
	}
	faults := service.Check(ctx, cluster, c.Deployment)
	// Only the service reads a schedule, so a config without one may be for `kith sync` alone.
	if c.Schedule == "" && !slices.ContainsFunc(c.Audiences, func(a config.Audience) bool { return a.Schedule != "" }) && len(faults) > 0 {
		for _, fault := range faults {
			k.findings = append(k.findings, Finding{"serve", "advice", "`kith serve` would fail, though `kith sync` does not need this: " + fault.Error()})
		}
		return
	}
	k.notef("serve", faults, "it can read kith.requests, and join its consumer group")
}

// ledger checks what is stored. It returns the config with the audiences that were made in Cypher added to its own.
func (k *checker) ledger(ctx context.Context, c *config.Config, source *extract.Source) *config.Config {
	sink, err := writeback.OpenLedger(ctx, c)
	if err == nil {
		defer sink.Close()
		err = sink.CheckLedger(ctx)
	}
	if err != nil {
		k.notef("audiences", []error{err}, "")
		return c
	}
	jobs, problems := claimable(ctx, c, source, sink)
	k.notef("audiences", problems, "no name, tag or topic is in the way")
	all := *c
	all.Audiences = slices.Clone(c.Audiences)
	for _, j := range jobs {
		if j.node != nil && j.isOpen() {
			all.Audiences = append(all.Audiences, j.Audience)
		}
	}
	return &all
}

// claimable returns the audiences, and what a sync would refuse before it reads the graph.
func claimable(ctx context.Context, c *config.Config, source *extract.Source, sink *writeback.Sink) (jobs []*job, problems []error) {
	stored, err := sink.Histories(ctx)
	if err == nil {
		jobs, err = listJobs(ctx, c, source, stored)
	}
	if err != nil {
		return nil, []error{err}
	}
	for _, j := range jobs {
		if j.isOpen() {
			claim, err := sink.Claim(ctx, writeback.Target{Name: j.Name, Tag: j.Tag, Discovered: j.node != nil, DryRun: true})
			j.fail(err)
			if err == nil {
				problems = append(problems, adviseOnHoldout(j.Audience, claim.History().Size)...)
			}
		}
		if err := j.err(); err != nil {
			problems = append(problems, fmt.Errorf("%s: %w", j.shownName(), err))
		} else if is[kept](j.choice) {
			problems = append(problems, extract.Advice(j.shownName()+" is held back: "+j.message()))
		}
	}
	return jobs, problems
}
