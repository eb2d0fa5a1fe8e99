package connections_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/kith/kith/internal/testing/servers"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

// wrongAdvertisement has the listed address answer, and name one where nothing listens, as a broker in a container often does.
func (s *site) wrongAdvertisement(t *testing.T) {
	nowhere := fmt.Sprint("127.0.0.1:", servertest.Must(servers.FreePort(t.Context()))(t))
	broker := servertest.PrivateKafka(t, servers.KafkaOptions{Advertised: nowhere})
	j := s.newJob(t, "", "brokers: '"+broker.Address+"', timeout: 3s")
	for _, command := range []string{"check", "sync"} {
		says(t, j.run(t, unreachable, command), "the cluster gives "+nowhere, "advertised.listeners")
	}
}

// noCoordinator gives a lone broker Kafka's default, under which it cannot make the topic for groups.
func (s *site) noCoordinator(t *testing.T) {
	const setting = "offsets.topic.replication.factor"
	broker := servertest.PrivateKafka(t, servers.KafkaOptions{Options: servers.Options{Settings: map[string]string{setting: "3"}}})
	j := s.newJob(t, "", "brokers: '"+broker.Address+"'")
	says(t, j.run(t, unreachable, "check"), setting)
	_, log := j.serve(t)
	eventually(t, "a word on the group", func() bool { return strings.Contains(log.String(), setting) })
}
