package connections_test

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/broker"
	"github.com/kith/kith/internal/testing/servers"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

func (s *site) createTopic(t *testing.T, name string, partitions int, policy string) {
	t.Helper()
	response := servertest.Must(s.admin.CreateTopics(t.Context(), &kafka.CreateTopicsRequest{Topics: []kafka.TopicConfig{{
		Topic: name, NumPartitions: partitions, ReplicationFactor: 1,
		ConfigEntries: []kafka.ConfigEntry{{ConfigName: "cleanup.policy", ConfigValue: policy}},
	}}}))(t)
	servertest.Must(0, response.Errors[name])(t)
}

func (s *site) topics(t *testing.T) {
	t.Run("exists already", func(t *testing.T) {
		j := s.newJob(t, "", "partitions: 2")
		s.createTopic(t, j.topic(), 5, "delete")
		if output := j.delivers(t); !strings.Contains(output, "keeps its 5 partitions") || !strings.Contains(output, "cleanup.policy=delete") {
			t.Errorf("no warning of how the topic differs:\n%s", output)
		}
	})
	t.Run("compacted at once", func(t *testing.T) {
		j := s.newJob(t, "", "")
		s.createTopic(t, j.topic(), 1, "compact")
		for _, output := range []string{j.run(t, 0, "check"), j.delivers(t)} {
			says(t, output, "min.compaction.lag.ms=0", "--add-config min.compaction.lag.ms=604800000")
		}
	})
	t.Run("a refused setting", s.refusedSetting)
	t.Run("shorter than it was", func(t *testing.T) {
		cluster := servertest.Must(broker.Open(t.Context(), config.Kafka{Brokers: []string{s.kafka.Address}, Timeout: 3 * time.Second}))(t)
		defer cluster.Close()
		name := servertest.Unique(t)
		s.createTopic(t, name, 1, "compact")
		says(t, fmt.Sprint(cluster.Read(t.Context(), name, 0, broker.Span{End: 1}, nil)), "Kafka is not ready", "leader is behind")
	})
	t.Run("too few brokers", func(t *testing.T) {
		s.newJob(t, "", "replicationFactor: 3").fails(t, badInput, "kafka.replicationFactor")
	})
}

func (s *site) refusedSetting(t *testing.T) {
	cluster := servertest.Must(broker.Open(t.Context(), config.Kafka{Brokers: []string{s.kafka.Address}, Timeout: time.Minute}))(t)
	defer cluster.Close()
	topic := broker.Compacted(servertest.Unique(t), 2)
	topic.Settings["delete.retention.ms"] = "-5"
	_, err := cluster.Ensure(t.Context(), topic)
	says(t, fmt.Sprint(err), "allow delete.retention.ms", "--partitions 2 --config cleanup.policy=compact --config max")
	if strings.Contains(fmt.Sprint(err), "kafka.partitions") {
		t.Errorf("the advice names a key that is not at fault: %v", err)
	}
	topic = broker.Compacted(servertest.Unique(t), 2)
	topic.Settings["max.compaction.lag.ms"] = "-5"
	if partitions, err := cluster.Ensure(t.Context(), topic); partitions != 2 {
		t.Errorf("a setting on which no exit depends kept the topic from being made: %v", err)
	}
}

func says(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("want %q in:\n%s", phrase, text)
		}
	}
}

const (
	read, write, create = kafka.ACLOperationTypeRead, kafka.ACLOperationTypeWrite, kafka.ACLOperationTypeCreate
	topic, group        = kafka.ResourceTypeTopic, kafka.ResourceTypeGroup
)

// check grants one right after another, each as the last check asked.
func (s *site) check(t *testing.T) {
	const user = "newcomer"
	j := s.newJob(t, "", "brokers: ${SASL}"+saslKeys("plain", user, "password: ${KAFKA_PASSWORD}"))
	s.allowUser(t, user, topic, "kith.runs", read, write, create)
	s.allowUser(t, user, topic, "kith.requests", create, write)
	for _, step := range []struct {
		lacks, name string
		kind        kafka.ResourceType
		operation   kafka.ACLOperationType
	}{
		{"Read on the topic ", j.topic(), topic, read}, {"Write on the topic ", j.topic(), topic, write}, {"would not create the topic ", j.topic(), topic, create},
		{"Read on the consumer group ", "kith." + j.name, group, read},
	} {
		output, _ := j.command(t, "check").CombinedOutput()
		says(t, string(output), step.lacks+step.name, "found problems")
		s.allowUser(t, user, step.kind, step.name, step.operation)
	}
	says(t, j.run(t, unreachable, "check"), "lacks Read on the topic kith.requests", "could not test the right to write to Neo4j")
	if topics := servertest.Must(s.admin.Metadata(t.Context(), &kafka.MetadataRequest{Topics: []string{j.topic()}}))(t).Topics; topics[0].Error == nil {
		t.Error("check made the topic")
	}

	_, log := j.serve(t)
	eventually(t, "a scheduled sync", func() bool { return j.tagged(t) == int64(members) })
	eventually(t, "a word on the missing right", func() bool { return strings.Contains(log.String(), "lacks Read on the topic kith.requests") })
	s.allowUser(t, user, topic, "kith.requests", read)
	says(t, j.run(t, 0, "check"), "could not test the settings of the topic "+j.topic())
	if joins := strings.Count(log.String(), "joined the replicas"); joins != 1 {
		t.Errorf("it joined its group %d times", joins)
	}
}

func (s *site) allow(t *testing.T, kind kafka.ResourceType, name string, operations ...kafka.ACLOperationType) {
	t.Helper()
	s.allowUser(t, "limited", kind, name, operations...)
}

// allowUser lets a user do things to a topic or a group.
func (s *site) allowUser(t *testing.T, user string, kind kafka.ResourceType, name string, operations ...kafka.ACLOperationType) {
	t.Helper()
	request := new(kafka.CreateACLsRequest)
	for _, operation := range operations {
		request.ACLs = append(request.ACLs, kafka.ACLEntry{
			ResourceType: kind, ResourceName: name, ResourcePatternType: kafka.PatternTypeLiteral,
			Principal: "User:" + user, Host: "*", Operation: operation, PermissionType: kafka.ACLPermissionTypeAllow,
		})
	}
	servertest.Must(0, errors.Join(servertest.Must(s.admin.CreateACLs(t.Context(), request))(t).Errors...))(t)
}

func (s *site) accessControl(t *testing.T) {
	keys := "brokers: ${SASL}" + saslKeys("scram-sha-256", "limited", "password: ${KAFKA_PASSWORD}")
	s.allow(t, topic, "kith.runs", read, write, create)

	j := s.newJob(t, "", keys)
	j.fails(t, badInput, "let this user create, read and write it")
	s.allow(t, topic, j.topic(), read, write)
	j.fails(t, badInput, "kafka-topics.sh --create --topic "+j.topic())
	s.createTopic(t, j.topic(), 1, "compact")
	j.delivers(t)

	// Events that may not be written wait until they may.
	j = s.newJob(t, "", keys)
	s.allow(t, topic, j.topic(), read, create)
	if output := j.run(t, unreachable, "sync"); !strings.Contains(output, j.topic()) {
		t.Errorf("the topic is not named:\n%s", output)
	}
	s.allow(t, topic, j.topic(), write)
	j.delivers(t)

	j = s.newJob(t, "", keys)
	s.allow(t, topic, j.topic(), read, write, create)
	s.allow(t, topic, "kith.requests", read, write, create)
	s.allow(t, group, "kith."+j.name, read)
	j.serves(t)
}

func (s *site) compressionAndPlacement(t *testing.T) {
	var topics []string
	for code, codec := range []string{"none", "gzip", "snappy", "lz4", "zstd"} { // in Kafka's order
		j := s.newJob(t, "", "partitions: 7, compression: "+codec)
		j.delivers(t)
		if stored := s.storedCodec(t, j.topic()); stored != code {
			t.Errorf("with %s, the broker stores codec %d", codec, stored)
		}
		topics = append(topics, j.topic())
	}

	twin := servertest.Unique(t)
	s.createTopic(t, twin, 7, "delete")
	line, err := servers.KafkaProgram(t.Context(), "testdata/Replay.java", append([]string{s.kafka.Address, twin}, topics...)...)
	if errors.Is(err, servers.ErrMissingTool) {
		t.Skip(err)
	}
	servertest.Must(0, err)(t)
	var log strings.Builder
	java := exec.CommandContext(t.Context(), line[0], line[1:]...)
	java.Stderr = &log
	output, err := java.Output()
	if records := strings.Count(string(output), "\n"); err != nil || records != members*len(topics) {
		t.Fatalf("Java read %d records: %v\n%s", records, err, &log)
	}
	for record := range strings.Lines(string(output)) {
		if fields := strings.Fields(record); fields[1] != fields[2] {
			t.Errorf("in %s, a key is on partition %s, and Java puts it on %s", fields[0], fields[1], fields[2])
		}
	}
}

// storedCodec reads the attributes of a batch in the broker's own files.
func (s *site) storedCodec(t *testing.T, topic string) int {
	t.Helper()
	const attributes, codecBits = 22, 7
	for _, segment := range servertest.Must(filepath.Glob(filepath.Join(s.kafka.Dir, "data", topic+"-*", "*.log")))(t) {
		if batch := servertest.Must(os.ReadFile(segment))(t); len(batch) > attributes {
			return int(batch[attributes] & codecBits)
		}
	}
	t.Fatalf("the broker has no batch of %s", topic)
	return 0
}
