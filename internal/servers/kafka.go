package servers

import (
	"context"
	"crypto/rand"
	"path/filepath"
)

var kafka = distribution{"kafka-4.4", []string{"org.apache.kafka:kafka_2.13:4.4.0", "org.slf4j:slf4j-simple:1.7.36"}, 17, "kafka.Kafka"}

// KafkaOptions describe a Kafka to start.
type KafkaOptions struct {
	Options
	// Advertised is the address that the broker tells clients to use, by default
	// its own. Name a proxy here to keep every connection passing through it.
	Advertised string
}

// Kafka is a running cluster of one broker. Process is nil if another program started it.
type Kafka struct {
	*Process
	Address string
}

// StartKafka downloads Kafka if need be, starts it, and waits until it serves.
func StartKafka(ctx context.Context, o KafkaOptions) (*Kafka, error) {
	vm, err := kafka.jvm(ctx)
	if err != nil {
		return nil, err
	}
	if err := o.prepare(ctx); err != nil {
		return nil, err
	}
	controller, err := FreePort(ctx)
	if err != nil {
		return nil, err
	}
	properties := filepath.Join(o.Dir, "server.properties")
	if err := o.writeSettings(properties, o.defaults(loopback(controller))); err != nil {
		return nil, err
	}
	if !exists(filepath.Join(o.Dir, "data", "meta.properties")) {
		clusterID := rand.Text()[:21] + "A" // 16 bytes in base64
		format := vm.command(quickStart, "kafka.tools.StorageTool", "format", "--cluster-id="+clusterID, "--config", properties)
		if err := runTool(ctx, "format Kafka's storage", format); err != nil {
			return nil, err
		}
	}
	process := &Process{
		Dir: o.Dir, name: kafka.name, readyLog: "Kafka Server started", detached: o.Detached,
		line: vm.command(o.javaFlags("512m"), kafka.main, properties),
	}
	if err := process.Start(ctx); err != nil {
		return nil, err
	}
	return &Kafka{process, loopback(o.Port)}, nil
}

func (o *KafkaOptions) defaults(controller string) map[string]string {
	advertised := o.Advertised
	if advertised == "" {
		advertised = loopback(o.Port)
	}
	return map[string]string{
		"process.roles":                    "broker,controller",
		"node.id":                          "1",
		"controller.quorum.voters":         "1@" + controller,
		"controller.listener.names":        "CONTROLLER",
		"listeners":                        "PLAINTEXT://" + loopback(o.Port) + ",CONTROLLER://" + controller,
		"advertised.listeners":             "PLAINTEXT://" + advertised + ",CONTROLLER://" + controller,
		"listener.security.protocol.map":   "CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT",
		"log.dirs":                         filepath.Join(o.Dir, "data"),
		"auto.create.topics.enable":        "false",
		"offsets.topic.replication.factor": "1",
		"offsets.topic.num.partitions":     "1",
		"group.initial.rebalance.delay.ms": "0",
		"log.cleaner.backoff.ms":           "500",
		"log.cleaner.dedupe.buffer.size":   "16777216",
		// After a crash the broker cannot register again until its old session has lapsed.
		"broker.heartbeat.interval.ms": "500",
		"broker.session.timeout.ms":    "6000",
	}
}
