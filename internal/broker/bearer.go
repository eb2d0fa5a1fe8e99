package broker

import (
	"context"
	"fmt"
	"strings"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/sasl"

	"github.com/kith/kith/config"
)

// bearer is the SASL mechanism OAUTHBEARER, of RFC 7628.
type bearer struct {
	tokens     tokenSource
	extensions []string // each key=value
}

func newBearer(c config.Kafka) (sasl.Mechanism, error) {
	b := bearer{tokens: tokenFile(c.SASL.TokenFile), extensions: strings.FieldsFunc(c.SASL.Extensions, func(r rune) bool { return r == ',' })}
	if c.SASL.TokenURL == "" {
		return b, nil
	}
	var err error
	b.tokens, err = newTokenEndpoint(c)
	return b, err
}

func (bearer) Name() string { return "OAUTHBEARER" }

func (b bearer) Start(ctx context.Context) (sasl.StateMachine, []byte, error) {
	const separator = "\x01"
	token, err := b.tokens.token(ctx)
	fields := []string{"n,,", "auth=Bearer " + token}
	for _, extension := range b.extensions {
		fields = append(fields, strings.TrimSpace(extension))
	}
	return b, []byte(strings.Join(fields, separator) + separator + separator), err
}

// Next takes any challenge for a refusal, since the broker answers a good token with none.
func (b bearer) Next(_ context.Context, challenge []byte) (done bool, response []byte, err error) {
	if len(challenge) == 0 {
		return true, nil, nil
	}
	b.tokens.refused()
	return false, nil, fmt.Errorf("%w: %.200q", kafka.SASLAuthenticationFailed, challenge)
}
