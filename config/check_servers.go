package config

import (
	"math"
	"net"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/kith/kith/internal/spark/address"
)

var (
	schemes      = []string{"neo4j", "neo4j+s", "neo4j+ssc", "bolt", "bolt+s", "bolt+ssc"}
	compressions = []string{"none", "gzip", "snappy", "lz4", "zstd"}
	topicName    = regexp.MustCompile(`^[A-Za-z0-9._-]{1,249}$`)
	hostName     = regexp.MustCompile(`^[\w.:%-]+$`)
)

func (n *Neo4j) check(f *faults) {
	if require(f, "neo4j.uri", n.URI, "the database's address, such as neo4j://localhost:7687") {
		n.checkURI(f)
	}
	if n.Password != "" && n.BearerToken != "" {
		f.add("neo4j.bearerToken", "is given beside a password; keep one way to log in")
	}
	checkName(f, "neo4j.database", n.Database)
	checkAtLeast(f, "neo4j.timeout", n.Timeout, time.Millisecond)
	checkAtLeast(f, "neo4j.queryTimeout", n.QueryTimeout, time.Millisecond)
	checkRange(f, "neo4j.sessions", n.Sessions, 1, 64)
	checkRange(f, "neo4j.batchSize", n.BatchSize, 1, 1_000_000)
}

// checkURI shows no part of an address that may hold a password.
func (n *Neo4j) checkURI(f *faults) {
	const at path = "neo4j.uri"
	uri, err := url.Parse(n.URI)
	switch {
	case strings.Contains(n.URI, "@"):
		f.add(at, "holds a login; move it to neo4j.username and neo4j.password")
	case err != nil || uri.Hostname() == "" || uri.Port() != "" && !isPort(uri.Port()):
		f.add(at, "is not an address; write it like neo4j://localhost:7687")
	case uri.Scheme == "http" || uri.Scheme == "https":
		scheme := strings.NewReplacer("https", "neo4j+s", "http", "neo4j").Replace(uri.Scheme)
		f.add(at, "is the address of Neo4j's web page, and kith speaks Bolt; try %s://%s", scheme, net.JoinHostPort(clip(uri.Hostname()), "7687"))
	case !slices.Contains(schemes, uri.Scheme):
		checkChoice(f, at, uri.Scheme, schemes)
	case strings.Trim(uri.Path, "/") != "":
		f.add(at, "has a path; end it after the port, and name a database with neo4j.database")
	case n.CAFile != "" && !strings.HasSuffix(uri.Scheme, "+s"):
		f.add("neo4j.caFile", "has no effect with %s://, which checks no certificate; use neo4j+s:// or bolt+s://", uri.Scheme)
	}
}

func (k *Kafka) check(f *faults) {
	const brokers path = "kafka.brokers"
	if len(k.Brokers) == 0 && !f.touched(brokers) {
		f.add(brokers, "is missing; give at least one address, such as [localhost:9092]")
	}
	for i, broker := range k.Brokers {
		if host, port, err := net.SplitHostPort(broker); err != nil || !hostName.MatchString(host) || !isPort(port) {
			f.add(brokers, "address %d is not of the form host:port; write it like localhost:9092, "+
				"with no scheme or login, which kafka.tls and kafka.sasl give", i+1)
		}
	}
	checkTopic(f, "kafka.topic", k.TopicOf("a"), k.Topic)
	checkRange(f, "kafka.partitions", k.Partitions, 0, 10_000)
	checkRange(f, "kafka.replicationFactor", k.ReplicationFactor, 0, math.MaxInt16)
	checkChoice(f, "kafka.compression", k.Compression, compressions)
	checkAtLeast(f, "kafka.timeout", k.Timeout, time.Millisecond)
	k.TLS.check(f, "kafka.tls")
	k.SASL.check(f)
}

func isPort(text string) bool {
	port, err := strconv.ParseUint(text, 10, 16)
	return err == nil && port > 0
}

func checkTopic(f *faults, at path, topic, shown string) {
	// Kafka refuses a topic that differs from another only in . and _.
	dotted := strings.ReplaceAll(topic, "_", ".")
	switch {
	case !topicName.MatchString(topic) || topic == "." || topic == "..":
		f.add(at, "%q is not a legal topic; use {audience} and up to 249 of A-Z, a-z, 0-9, ., _ and -", clip(shown))
	case strings.HasPrefix(topic, "kith.") || dotted == "kith.runs" || dotted == "kith.requests":
		f.add(at, "the topic %q would be among kith's own, which start with \"kith.\"; choose another name", clip(shown))
	case strings.HasPrefix(topic, "__"):
		f.add(at, "the topic %q would be among Kafka's own, which start with \"__\"; choose another name", clip(shown))
	}
}

func (s *Spark) check(f *faults) {
	if *s == (Spark{}) {
		return
	}
	if require(f, "spark.url", s.URL, "the address of a Spark Connect server, such as sc://localhost:15002") {
		if _, err := address.ParseServer(s.URL); err != nil {
			f.add("spark.url", "%v", err)
		}
	}
	if require(f, "spark.workDir", s.WorkDir, "a folder that the cluster can write, such as s3a://bucket/kith") {
		if err := address.CheckWorkDir(s.WorkDir); err != nil {
			f.add("spark.workDir", "%v", err)
		}
	}
	s.TLS.check(f, "spark.tls")
}

func (t TLS) check(f *faults, at path) {
	if !t.Enabled && t.hasFiles() {
		f.add(at.key("enabled"), "is false, yet a file is named; remove one or the other")
	}
	if t.CertFile != "" {
		require(f, at.key("keyFile"), t.KeyFile, "the file of the certificate's private key")
	}
	if t.KeyFile != "" {
		require(f, at.key("certFile"), t.CertFile, "the file of the key's certificate")
	}
}
