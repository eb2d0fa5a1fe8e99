package servers

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/sync/errgroup"
)

// The variables that name running servers to the tests and to the demo's config.
const (
	envURI      = "KITH_NEO4J_URI"
	envPassword = "KITH_NEO4J_PASSWORD"
	envBroker   = "KITH_KAFKA_BROKER"
)

// Pair is a Neo4j and a Kafka.
type Pair struct {
	Neo4j *Neo4j
	Kafka *Kafka
}

// StartPair starts both servers at once, in folders below dir. If one fails, neither stays.
func StartPair(ctx context.Context, dir string, neo4j Neo4jOptions, kafka KafkaOptions) (Pair, error) {
	neo4j.Dir, kafka.Dir = filepath.Join(dir, "neo4j"), filepath.Join(dir, "kafka")
	var pair Pair
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() (err error) {
		pair.Neo4j, err = StartNeo4j(ctx, neo4j)
		return err
	})
	group.Go(func() (err error) {
		pair.Kafka, err = StartKafka(ctx, kafka)
		return err
	})
	if err := group.Wait(); err != nil {
		pair.Kill()
		return Pair{}, err
	}
	return pair, nil
}

// Kill ends those of the servers that this process started.
func (p Pair) Kill() {
	if p.Neo4j != nil && p.Neo4j.Process != nil {
		p.Neo4j.Kill()
	}
	if p.Kafka != nil && p.Kafka.Process != nil {
		p.Kafka.Kill()
	}
}

// Environment returns the NAME=value pairs from which FromEnvironment finds the servers.
func (p Pair) Environment() []string {
	return []string{envURI + "=" + p.Neo4j.URI, envPassword + "=" + p.Neo4j.Password, envBroker + "=" + p.Kafka.Address}
}

// FromEnvironment returns the servers that the environment names; one that it does not is nil.
func FromEnvironment() Pair {
	var pair Pair
	if uri := os.Getenv(envURI); uri != "" {
		_, address, _ := strings.Cut(uri, "://")
		pair.Neo4j = &Neo4j{URI: uri, Address: address, Username: "neo4j", Password: os.Getenv(envPassword)}
	}
	if broker := os.Getenv(envBroker); broker != "" {
		pair.Kafka = &Kafka{Address: broker}
	}
	return pair
}

// Up starts a detached pair in dir, unless one runs there, and returns shell
// commands that export its environment. They are also in dir/env. A pair that
// ran there before gets its ports again, so that configs for it stay right.
func Up(ctx context.Context, dir string, neo4j Neo4jOptions, kafka KafkaOptions) (exports string, err error) {
	envFile := filepath.Join(dir, "env")
	_, neo4jRuns := detachedPID(ctx, filepath.Join(dir, "neo4j"))
	_, kafkaRuns := detachedPID(ctx, filepath.Join(dir, "kafka"))
	saved, err := os.ReadFile(envFile)
	if err == nil && neo4jRuns && kafkaRuns {
		return string(saved), nil
	}
	if err := stopAll(ctx, pairDirs(dir)); err != nil {
		return "", err
	}
	neo4j.Detached, kafka.Detached = true, true
	neo4j.Port, kafka.Port = cmp.Or(neo4j.Port, portIn(saved, envURI)), cmp.Or(kafka.Port, portIn(saved, envBroker))
	pair, err := StartPair(ctx, dir, neo4j, kafka)
	if err != nil {
		return "", err
	}
	exports = exportsOf(pair.Environment())
	return exports, os.WriteFile(envFile, []byte(exports), 0o600)
}

func exportsOf(environment []string) string {
	return fmt.Sprintf("export %s\n", strings.Join(environment, "\nexport "))
}

// portIn returns the port at the end of a variable's line, or 0.
func portIn(exports []byte, variable string) (port int) {
	if match := regexp.MustCompile(variable + `=[^,\n]*:(\d+)`).FindSubmatch(exports); match != nil {
		port, _ = strconv.Atoi(string(match[1]))
	}
	return port
}

// Down stops the servers that Up and UpSpark started in dir. Their data stays.
func Down(ctx context.Context, dir string) error {
	return stopAll(ctx, append(pairDirs(dir), sparkDirs(dir)...))
}

func pairDirs(dir string) []string {
	others, _ := filepath.Glob(filepath.Join(dir, "kafka", "node*"))
	return append(others, filepath.Join(dir, "neo4j"), filepath.Join(dir, "kafka"))
}

func stopAll(ctx context.Context, dirs []string) error {
	var group errgroup.Group
	for _, server := range dirs {
		group.Go(func() error { return stopDetached(ctx, server) })
	}
	return group.Wait()
}

// Fetch downloads Kafka and the given releases of Neo4j, so that no later start has to.
func Fetch(ctx context.Context, wanted ...Release) error {
	if _, err := kafka.jvm(ctx); err != nil {
		return err
	}
	for _, release := range wanted {
		if _, err := releases[release].jvm(ctx); err != nil {
			return err
		}
	}
	return nil
}
