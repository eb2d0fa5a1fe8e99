package broker

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/saslauthenticate"
	"github.com/segmentio/kafka-go/protocol/saslhandshake"
	"github.com/segmentio/kafka-go/sasl"
	"github.com/segmentio/kafka-go/sasl/plain"
	"github.com/segmentio/kafka-go/sasl/scram"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/problem"
)

func login(k config.Kafka) (sasl.Mechanism, error) {
	c, algorithm := k.SASL, scram.SHA256
	switch c.Mechanism {
	case "":
		return nil, nil
	case "plain":
		return plain.Mechanism{Username: c.Username, Password: string(c.Password)}, nil
	case "oauthbearer":
		return newBearer(k)
	case "scram-sha-512":
		algorithm = scram.SHA512
	}
	mechanism, err := scram.Mechanism(algorithm, c.Username, string(c.Password))
	if err != nil {
		// The library's message quotes the password.
		return nil, problem.BadInput.Errorf("kafka.sasl: the username or password has a character that SCRAM forbids; remove any control characters%s", spaceHint(c))
	}
	return mechanism, nil
}

func spaceHint(c config.SASL) string {
	return problem.SpaceHintInName("kafka.sasl.username", c.Username) + problem.SpaceHint("kafka.sasl.password", string(c.Password))
}

func (c *connection) logIn(ctx context.Context, mechanism sasl.Mechanism) error {
	offer, err := exchange[*saslhandshake.Response](c, &saslhandshake.Request{Mechanism: mechanism.Name()})
	if err != nil {
		return err
	} else if offer.ErrorCode != 0 {
		return refusalOf(offer.ErrorCode)
	}
	session, message, err := mechanism.Start(ctx)
	for done := false; err == nil && !done; {
		var challenge []byte
		challenge, err = c.authenticate(message)
		if err == nil {
			done, message, err = session.Next(ctx, challenge)
		}
	}
	return err
}

func (c *connection) authenticate(message []byte) (challenge []byte, err error) {
	response, err := exchange[*saslauthenticate.Response](c, &saslauthenticate.Request{AuthBytes: message})
	switch {
	case errors.Is(err, io.EOF):
		return nil, fmt.Errorf("the broker hung up during the login: %w", err)
	case err != nil:
		return nil, err
	case response.ErrorCode != 0:
		return nil, loginRefusal(response)
	case response.SessionLifetimeMs > 0:
		c.loginEnd = time.Now().Add(renewalAge(time.Duration(response.SessionLifetimeMs) * time.Millisecond))
	}
	return response.AuthBytes, nil
}

// loginRefusal keeps the broker's reason, which may name the setting at fault.
func loginRefusal(response *saslauthenticate.Response) error {
	if response.ErrorMessage == "" {
		return kafka.Error(response.ErrorCode)
	}
	return fmt.Errorf("%w: the broker says %.300q", kafka.Error(response.ErrorCode), response.ErrorMessage)
}

// renewalAge leaves a fifth of a token's or a session's life for getting the next.
func renewalAge(lifetime time.Duration) time.Duration { return lifetime / 5 * 4 }
