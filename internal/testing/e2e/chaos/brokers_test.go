//go:build unix

package chaos_test

import (
	"context"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/kith/kith/internal/testing/e2e/rig"
	"github.com/kith/kith/internal/testing/servers"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

const brokers = 3

func TestThreeBrokers(t *testing.T) {
	servertest.Slow(t, "starts three brokers, and restarts them")
	a := &arena{neo4j: servertest.Neo4j(t)}
	a.neo4jVia = listen(t, &a.rule, false)
	a.neo4jVia.forwardTo(t, a.neo4j.Address)
	a.kafka = servertest.PrivateKafka(t, servers.KafkaOptions{Brokers: brokers, Options: servers.Options{Heap: "300m"}})
	for _, c := range []struct {
		name string
		run  func(*bout)
	}{
		{"killed in a sync", repeat(1, 6, harmedInASync((*servers.Process).Kill))},
		{"hung in a sync", repeat(1, 6, harmedInASync((*servers.Process).Hang))},
		{"every command past a killed one", everyCommand((*servers.Process).Kill)},
		{"every command past a hung one", everyCommand((*servers.Process).Hang)},
		{"serving past a hung one", servingPastAHungBroker},
		{"rolled", rolled},
		{"lagging", repeat(1, 6, lagging)},
		{"too few replicas", tooFewReplicas},
		{"no leader", noLeader},
		{"unclean election", uncleanElection},
	} {
		t.Run(c.name, func(t *testing.T) {
			b := a.newBout(t)
			defer b.heal()
			c.run(b)
		})
	}
	t.Logf("%d faults, which made %d runs fail", a.faults, a.failedSyncs)
}

func (b *bout) addresses() []string { return strings.Split(b.kafka.Address, ",") }

// heal brings every broker back, and waits until each partition has all its replicas again.
func (b *bout) heal() {
	b.Helper()
	for _, broker := range b.kafka.Brokers {
		broker.Resume()
	}
	for _, broker := range b.kafka.Brokers {
		b.Must(broker.Start(b.Context()))
	}
	// A broker that has just come back may not know yet what it has missed, so each is asked.
	for _, address := range b.addresses() {
		b.Eventually("every replica is in sync", func() bool {
			transport := &kafka.Transport{}
			defer transport.CloseIdleConnections()
			cluster, err := (&kafka.Client{Addr: kafka.TCP(address), Transport: transport}).Metadata(b.Context(), &kafka.MetadataRequest{})
			return err == nil && len(cluster.Brokers) == brokers && !slices.ContainsFunc(cluster.Topics, func(t kafka.Topic) bool {
				return slices.ContainsFunc(t.Partitions, func(p kafka.Partition) bool { return len(p.Isr) < len(p.Replicas) })
			})
		})
	}
}

// harmedInASync harms the only broker that the config lists, between two batches.
func harmedInASync(harm func(*servers.Process)) func(*bout) *rig.Process {
	return func(b *bout) *rig.Process {
		defer b.heal()
		victim := b.random.IntN(brokers)
		b.Config.Broker = b.addresses()[victim]
		return b.inject(b.random.IntN(batches), writesTags, func(*rig.Process) fate {
			harm(b.kafka.Brokers[victim])
			return pass
		}).Exits(0)
	}
}

// everyCommand starts before the cluster has noticed, and with no topic made yet.
func everyCommand(harm func(*servers.Process)) func(*bout) {
	return func(b *bout) {
		for victim := range rig.Scaled(1, brokers) {
			b.Config.Kafka = "partitions: 6, topic: 'round" + string(rune('a'+victim)) + ".{audience}'"
			b.faults++
			harm(b.kafka.Brokers[victim])
			b.start("check").Exits(0)
			b.start("sync").Exits(0, "min.insync.replicas=1")
			b.OnUsers("SET u:Out§", rig.Key(200+4*victim))
			for _, command := range []string{"enforce", "resync", "verify", "tail --from-beginning --no-follow", "drop fans§"} {
				b.start(strings.Fields(command)...).Exits(0)
			}
			b.heal()
		}
	}
}

func servingPastAHungBroker(b *bout) {
	b.Config.Top += often + "\nschedule: '@every 2s'"
	service := b.start("serve")
	follows := func() bool {
		return slices.Equal(b.Tagged("Fan§"), b.Group(string(rune('0'+b.group)))) && b.Disagreement("fans§", "Fan§") == ""
	}
	b.Eventually("the first sync", follows)
	for victim := range rig.Scaled(1, brokers) {
		failures := strings.Count(service.Err.String(), "status=failed")
		b.faults++
		b.kafka.Brokers[victim].Hang()
		b.shift()
		b.Eventually("a sync past the hung broker", follows)
		if strings.Count(service.Err.String(), "status=failed") > failures+1 {
			b.Errorf("more than one run failed:\n%s", &service.Err)
		}
		b.heal()
	}
	service.Signal(syscall.SIGTERM)
	service.Exits(0)
}

// rolled syncs without a pause while each broker in turn is restarted.
func rolled(b *bout) {
	b.settle()
	for _, broker := range b.kafka.Brokers[:rig.Scaled(1, brokers)] {
		b.faults++
		restarted := make(chan error, 1)
		go func() {
			broker.Stop()
			restarted <- broker.Start(b.Context())
		}()
		for len(restarted) == 0 {
			b.shift()
			b.start("sync").Exits(0)
		}
		b.Must(<-restarted)
		b.heal()
	}
	b.settle()
}

// lagging lets a broker run for a tenth of each second, which is enough to stay in the cluster.
func lagging(b *bout) *rig.Process {
	ctx, stop := context.WithCancel(b.Context())
	broker, stopped := b.kafka.Brokers[b.random.IntN(brokers)], make(chan struct{})
	go func() {
		defer close(stopped)
		for ; ctx.Err() == nil; time.Sleep(100 * time.Millisecond) {
			broker.Hang()
			time.Sleep(900 * time.Millisecond)
			broker.Resume()
		}
	}()
	defer func() { stop(); <-stopped; b.heal() }()
	b.faults++
	return b.start("sync").Exits(0)
}

// placeTopic makes the audience's topic with one partition, on the brokers with these ids.
func (b *bout) placeTopic(setting, value string, ids ...int) {
	b.Helper()
	topic := kafka.TopicConfig{
		Topic: b.Expand("communities.fans§"), NumPartitions: -1, ReplicationFactor: -1,
		ReplicaAssignments: []kafka.ReplicaAssignment{{Replicas: ids}},
		ConfigEntries:      []kafka.ConfigEntry{{ConfigName: setting, ConfigValue: value}},
	}
	response, err := b.Admin().CreateTopics(b.Context(), &kafka.CreateTopicsRequest{Topics: []kafka.TopicConfig{topic}})
	b.Must(err)
	b.Must(response.Errors[topic.Topic])
}

func tooFewReplicas(b *bout) {
	b.placeTopic("min.insync.replicas", "2", 1, 2)
	b.settle()
	b.Config.Kafka += ", timeout: 5s"
	b.faults++
	b.kafka.Brokers[1].Stop()
	b.shift()
	b.start("check").Exits(3).Prints("too few replicas in sync")
	if p := b.start("sync").Exits(3, "min.insync.replicas, as"); strings.Contains(p.Err.String(), "kafka.tls") {
		b.Errorf("the advice is on TLS:\n%s", &p.Err)
	}
	b.heal()
	b.settle()
}

func noLeader(b *bout) {
	b.placeTopic("cleanup.policy", "compact", 1)
	b.settle()
	b.faults++
	b.kafka.Brokers[0].Stop()
	b.shift()
	b.start("check").Exits(3).Prints("without a leader")
	patient := b.Config
	b.Config.Kafka += ", timeout: 3s"
	b.start("sync").Exits(3, "bring back a broker")
	b.Config = patient
	b.Config.Kafka += ", timeout: 2m"
	waiting := b.start("sync")
	b.heal()
	waiting.Exits(0)
	b.settle()
}

// uncleanElection loses an exit that a lone replica had acknowledged, and has another event take its offset.
func uncleanElection(b *bout) {
	b.placeTopic("unclean.leader.election.enable", "true", 1, 2)
	b.settle()
	b.settle()
	lone, behind := b.kafka.Brokers[0], b.kafka.Brokers[1]
	b.faults++
	behind.Stop()
	b.OnUsers("SET u:Out§", rig.Key(200))
	b.start("sync").Exits(0)
	lone.Kill()
	b.Must(behind.Start(b.Context()))
	b.OnUsers("SET u:Out§", rig.Key(204))
	b.start("enforce").Exits(0)
	b.heal()
	b.start("verify").Exits(1).Prints("extra-in-topic")
	b.settle()
}
