package servers

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"golang.org/x/sync/errgroup"
)

var kafka = distribution{"kafka-4.4", []string{"org.apache.kafka:kafka_2.13:4.4.0", "org.slf4j:slf4j-simple:1.7.36"}, 17, "kafka.Kafka"}

// KafkaOptions describe a Kafka to start.
type KafkaOptions struct {
	Options
	// Advertised is the address that the broker tells clients to use, by default
	// its own. Name a proxy here to keep every connection passing through it.
	Advertised string
	Security   *KafkaSecurity
	// Brokers above 1 start a cluster in which each is a controller too, and topics have that many
	// replicas. Port, Advertised and Security then apply to the first.
	Brokers int
}

// Kafka is a running cluster. Process is its first broker, and nil if another program started it.
type Kafka struct {
	*Process
	Address   string              // of each broker's plain listener, with commas between them
	Listeners map[Listener]string // with Security, the addresses of the others
	Brokers   []*Process          // by node id, from 1
}

// Kill ends every broker as a crash would.
func (k *Kafka) Kill() {
	for _, broker := range k.Brokers {
		broker.Kill()
	}
}

// StartKafka downloads Kafka if need be, starts it, and waits until it serves.
func StartKafka(ctx context.Context, o KafkaOptions) (*Kafka, error) {
	vm, err := kafka.jvm(ctx)
	if err != nil {
		return nil, err
	}
	nodes, err := o.nodes(ctx)
	if err != nil {
		return nil, err
	}
	k, addresses := &Kafka{}, make([]string, len(nodes))
	for i, node := range nodes {
		flags := append(node.javaFlags("512m"), node.Security.javaFlags(node.Dir)...)
		k.Brokers, addresses[i] = append(k.Brokers, &Process{
			Dir: node.Dir, name: kafka.name, readyLog: "Kafka Server started", detached: o.Detached,
			line: vm.command(flags, kafka.main, node.properties()),
		}), loopback(node.Port)
	}
	// No broker is ready before a majority runs.
	clusterID := rand.Text()[:21] + "A" // 16 bytes in base64
	group, ctx := errgroup.WithContext(ctx)
	for i, node := range nodes {
		group.Go(func() error {
			if err := node.configure(ctx, vm, clusterID, nodes); err != nil {
				return err
			}
			return k.Brokers[i].Start(ctx)
		})
	}
	if err := group.Wait(); err != nil {
		k.Kill()
		return nil, err
	}
	k.Process, k.Address, k.Listeners = k.Brokers[0], strings.Join(addresses, ","), nodes[0].listeners
	return k, nil
}

// kafkaNode is one broker and controller.
type kafkaNode struct {
	KafkaOptions
	id, controllerPort int
	listeners          map[Listener]string
}

// nodeDir returns the folder of a node, from that of the first.
func nodeDir(first string, id int) string {
	if id == 1 {
		return first
	}
	return filepath.Join(first, fmt.Sprint("node", id))
}

func (o KafkaOptions) nodes(ctx context.Context) (nodes []*kafkaNode, err error) {
	count := max(1, o.Brokers)
	if isFormatted(o.Dir) && (!isFormatted(nodeDir(o.Dir, count)) || isFormatted(nodeDir(o.Dir, count+1))) {
		return nil, fmt.Errorf("the cluster in %s does not have %d brokers; give its number, or another folder", o.Dir, count)
	}
	for id := 1; id <= count; id++ {
		node := &kafkaNode{KafkaOptions: o, id: id}
		if id > 1 {
			node.Dir, node.Port, node.Advertised, node.Security = nodeDir(o.Dir, id), 0, "", nil
		}
		if err := node.prepare(ctx); err != nil {
			return nil, err
		}
		node.controllerPort, err = FreePort(ctx)
		if err != nil {
			return nil, err
		}
		nodes = append(nodes, node)
	}
	return nodes, nil
}

func isFormatted(dir string) bool { return exists(filepath.Join(dir, "data", "meta.properties")) }

func (n *kafkaNode) properties() string { return filepath.Join(n.Dir, "server.properties") }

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

func (n *kafkaNode) configure(ctx context.Context, vm jvm, clusterID string, all []*kafkaNode) (err error) {
	settings := n.defaults(all)
	if n.Security != nil {
		n.listeners, err = n.Security.secure(ctx, n.Dir, settings)
		if err != nil {
			return err
		}
	}
	if err := n.writeSettings(n.properties(), settings); err != nil || isFormatted(n.Dir) {
		return err
	}
	args := append([]string{"format", "--cluster-id=" + clusterID, "--config", n.properties()}, n.Security.scramUsers()...)
	return runTool(ctx, "format Kafka's storage", vm.command(quickStart, "kafka.tools.StorageTool", args...))
}

func (n *kafkaNode) defaults(all []*kafkaNode) map[string]string {
	advertised, controller := cmp.Or(n.Advertised, loopback(n.Port)), loopback(n.controllerPort)
	voters := make([]string, len(all))
	for i, node := range all {
		voters[i] = fmt.Sprint(node.id, "@", loopback(node.controllerPort))
	}
	return map[string]string{
		"process.roles":                    "broker,controller",
		"node.id":                          strconv.Itoa(n.id),
		"controller.quorum.voters":         strings.Join(voters, ","),
		"controller.listener.names":        "CONTROLLER",
		"listeners":                        "PLAINTEXT://" + loopback(n.Port) + ",CONTROLLER://" + controller,
		"advertised.listeners":             "PLAINTEXT://" + advertised + ",CONTROLLER://" + controller,
		"listener.security.protocol.map":   "CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT",
		"log.dirs":                         filepath.Join(n.Dir, "data"),
		"auto.create.topics.enable":        "false",
		"default.replication.factor":       strconv.Itoa(len(all)),
		"offsets.topic.replication.factor": strconv.Itoa(len(all)),
		"offsets.topic.num.partitions":     "1",
		"group.initial.rebalance.delay.ms": "0",
		"log.cleaner.backoff.ms":           "500",
		"log.cleaner.dedupe.buffer.size":   "16777216",
		// After a crash the broker cannot register again until its old session has lapsed.
		"broker.heartbeat.interval.ms": "500",
		"broker.session.timeout.ms":    "6000",
	}
}
