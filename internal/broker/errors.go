package broker

import (
	"context"
	"errors"
	"net"
	"slices"
	"strings"

	"github.com/segmentio/kafka-go"

	"github.com/kith/kith/internal/problem"
)

// ErrUnreachable means that no broker answered.
var ErrUnreachable = errors.New("cannot reach Kafka")

var errSilent = errors.New("no answer in time")

// brokerError is a failure of the connection to one broker.
type brokerError struct {
	address string
	cause   error
}

func (e brokerError) Unwrap() error { return e.cause }

func (e brokerError) Error() string {
	text := e.cause.Error()
	if strings.Contains(text, e.address) {
		return text
	}
	return e.address + ": " + text
}

func refusalOf(code int16) error {
	if code == 0 {
		return nil
	}
	return kafka.Error(code)
}

// isLasting reports whether another try, or another broker, would fail in the same way.
func isLasting(err error) bool {
	if failure, ok := errors.AsType[tokenError](err); ok {
		return failure.lasting
	}
	refusal, answered := errors.AsType[kafka.Error](err)
	return answered && !refusal.Temporary() && refusal != kafka.BrokerNotAvailable && refusal != kafka.ReplicaNotAvailable
}

// IsOutage reports whether Kafka failed in a way that may pass with no change to the config or to this user's rights.
func IsOutage(err error) bool { return problem.KindOf(err) == problem.Unreachable && !isLasting(err) }

// moreTelling prefers an error that a broker answered with to a failure to reach another broker.
func moreTelling(earlier, later error) error {
	if failure, ok := errors.AsType[*net.OpError](earlier); earlier == nil || ok && failure.Op == "dial" || errors.Is(earlier, errSilent) {
		return later
	}
	return earlier
}

const (
	noLeader    = "bring back a broker that holds the partition, as `kafka-topics.sh --describe --unavailable-partitions` lists them"
	fewReplicas = "bring brokers back until the partition has min.insync.replicas, as `kafka-topics.sh --describe --under-min-isr-partitions` shows"
	noAccess    = "let this user describe, read and write the topic"
)

// remedies are for refusals that are the cluster's to mend.
var remedies = map[kafka.Error]string{
	kafka.LeaderNotAvailable:           noLeader,
	kafka.NotLeaderForPartition:        noLeader,
	kafka.NotEnoughReplicas:            fewReplicas,
	kafka.NotEnoughReplicasAfterAppend: fewReplicas,
	kafka.RequestTimedOut:              "look for a broker that lags behind its leader, or raise kafka.timeout",
	kafka.UnknownTopicOrPartition:      "if the topic was deleted, the next sync makes it again",
	kafka.OffsetOutOfRange:             "the partition was truncated while it was read, so run again",
	kafka.GroupCoordinatorNotAvailable: "bring back the brokers that hold __consumer_offsets or, if that topic cannot be made, lower the brokers' offsets.topic.replication.factor to their number",
	kafka.TopicAuthorizationFailed:     noAccess,
	kafka.ClusterAuthorizationFailed:   noAccess,
	kafka.GroupAuthorizationFailed:     "let this user read the consumer group",
}

// explain gives a request's last failure its kind and next step.
func (c *Cluster) explain(ctx context.Context, err error) error {
	brokers := strings.Join(c.config.Brokers, ", ")
	refusal, answered := errors.AsType[kafka.Error](err)
	failure, noToken := errors.AsType[tokenError](err)
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case noToken:
		return problem.Unreachable.Errorf("cannot log in to Kafka: %w", failure)
	case !answered:
		return problem.Unreachable.Errorf("%w at %s: %w; %s", ErrUnreachable, brokers, err, c.connectionAdvice(err))
	case refusal == kafka.SASLAuthenticationFailed || refusal == kafka.UnsupportedSASLMechanism || refusal == kafka.IllegalSASLState:
		return problem.Unreachable.Errorf("Kafka at %s refused the login: %w; %s", brokers, err, c.loginAdvice())
	case remedies[refusal] != "":
		return problem.Unreachable.Errorf("Kafka refused: %w; %s", err, remedies[refusal])
	case !isLasting(err):
		return problem.Unreachable.Errorf("Kafka is not ready: %w; try again later, and look at the brokers' logs", err)
	}
	return err
}

func (c *Cluster) loginAdvice() string {
	if c.config.SASL.Mechanism == "oauthbearer" {
		return "check that the listener takes OAUTHBEARER, and that the token has not expired and has the issuer and audience that the brokers expect"
	}
	return "check the mechanism, username and password under kafka.sasl" + spaceHint(c.config.SASL)
}

// connectionAdvice goes by the text, since neither TLS alerts nor kafka-go's guess have an exported type.
func (c *Cluster) connectionAdvice(err error) string {
	switch text := err.Error(); {
	case strings.Contains(text, "x509:"):
		return "name the cluster's authority in kafka.tls.caFile, and use the host name on its certificate"
	case strings.Contains(text, "remote error: tls:") && strings.Contains(text, "certificate"):
		return "give a client certificate from an authority that it trusts, in kafka.tls.certFile and keyFile"
	case strings.Contains(text, "expecting TLS"):
		return "turn on kafka.tls"
	}
	if failure, ok := errors.AsType[brokerError](err); ok && !slices.Contains(c.config.Brokers, failure.address) {
		return "the cluster gives " + failure.address + " as a broker's address, so check that this broker runs, and that its advertised.listeners can be reached from here"
	}
	return "check that it is running, and that kafka.brokers, kafka.tls and kafka.sasl match its listener"
}
