package servers

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"os/exec"
	"path/filepath"
)

var kafka = distribution{"kafka-4.4", []string{"org.apache.kafka:kafka_2.13:4.4.0", "org.slf4j:slf4j-simple:1.7.36"}, 17, "kafka.Kafka"}

// KafkaOptions describe a Kafka to start.
type KafkaOptions struct {
	Options
	// Advertised is the address that the broker tells clients to use, by default
	// its own. Name a proxy here to keep every connection passing through it.
	Advertised string
	Security   *KafkaSecurity
}

// Kafka is a running cluster of one broker. Process is nil if another program started it.
type Kafka struct {
	*Process
	Address   string              // of the plain listener
	Listeners map[Listener]string // with Security, the addresses of the others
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
	properties := filepath.Join(o.Dir, "server.properties")
	listeners, err := o.configure(ctx, properties)
	if err != nil {
		return nil, err
	}
	if !exists(filepath.Join(o.Dir, "data", "meta.properties")) {
		clusterID := rand.Text()[:21] + "A" // 16 bytes in base64
		args := append([]string{"format", "--cluster-id=" + clusterID, "--config", properties}, o.Security.scramUsers()...)
		if err := runTool(ctx, "format Kafka's storage", vm.command(quickStart, "kafka.tools.StorageTool", args...)); err != nil {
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
	return &Kafka{process, loopback(o.Port), listeners}, nil
}

// KafkaProgram returns the command line that runs a Java source file with Kafka's own client.
func KafkaProgram(ctx context.Context, source string, args ...string) ([]string, error) {
	vm, err := kafka.jvm(ctx)
	if err != nil {
		return nil, err
	}
	if modules, _ := exec.CommandContext(ctx, vm.java, "--list-modules").Output(); !bytes.Contains(modules, []byte("jdk.compiler")) {
		return nil, fmt.Errorf("%w: Java's compiler; install a full JDK", ErrMissingTool)
	}
	return vm.command(quickStart, source, args...), nil
}

func (o *KafkaOptions) configure(ctx context.Context, properties string) (listeners map[Listener]string, err error) {
	controller, err := FreePort(ctx)
	if err != nil {
		return nil, err
	}
	settings := o.defaults(loopback(controller))
	if o.Security != nil {
		if listeners, err = o.Security.secure(ctx, o.Dir, settings); err != nil {
			return nil, err
		}
	}
	return listeners, o.writeSettings(properties, settings)
}

func (o *KafkaOptions) defaults(controller string) map[string]string {
	advertised := cmp.Or(o.Advertised, loopback(o.Port))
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
