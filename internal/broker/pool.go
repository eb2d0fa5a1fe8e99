package broker

import (
	"context"
	"crypto/tls"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/apiversions"
	"github.com/segmentio/kafka-go/sasl"
)

// idleTimeout is well under the time after which firewalls forget a connection.
const idleTimeout = 30 * time.Second

// pool is a kafka.RoundTripper that sends a request to the very broker that it is given.
// kafka.Transport chooses the broker itself, and may keep to one that hangs.
type pool struct {
	tls         *tls.Config
	login       sasl.Mechanism
	dialTimeout time.Duration

	mu   sync.Mutex
	idle map[string][]*connection // by address; nil once closed
}

type connection struct {
	*protocol.Conn
	usedAt   time.Time
	loginEnd time.Time // zero if the broker set none
}

func (c *connection) isStale() bool {
	return time.Since(c.usedAt) > idleTimeout || !c.loginEnd.IsZero() && time.Now().After(c.loginEnd)
}

// RoundTrip implements kafka.RoundTripper.
func (p *pool) RoundTrip(ctx context.Context, broker net.Addr, request kafka.Request) (response kafka.Response, err error) {
	address := broker.String()
	conn := p.take(address)
	if conn == nil {
		conn, err = p.dial(ctx, address)
		if err != nil {
			return nil, err
		}
	}
	err = useUntilDone(ctx, conn, func() (err error) {
		response, err = conn.RoundTrip(request)
		return err
	})
	if err != nil {
		// After a restart of the broker, its other connections are dead too.
		p.discard(func(other string, _ *connection) bool { return other == address && ctx.Err() == nil })
		return nil, brokerError{address, err}
	}
	p.put(address, conn)
	return response, nil
}

// useUntilDone closes the connection if ctx ends during the work, or the work fails.
func useUntilDone(ctx context.Context, conn net.Conn, work func() error) error {
	stop := context.AfterFunc(ctx, func() { _ = conn.Close() })
	err := work()
	if !stop() {
		return context.Cause(ctx)
	} else if err != nil {
		_ = conn.Close()
	}
	return err
}

// dial returns a connection to a broker that has answered, and has accepted the login.
func (p *pool) dial(ctx context.Context, address string) (*connection, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, p.dialTimeout, errSilent)
	defer cancel()
	socket, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, brokerError{address, err}
	}
	if p.tls != nil {
		settings := p.tls.Clone()
		settings.ServerName, _, _ = net.SplitHostPort(address)
		socket = tls.Client(socket, settings)
	}
	conn := &connection{Conn: protocol.NewConn(socket, clientID)}
	err = useUntilDone(ctx, conn, func() error {
		if err := conn.agreeOnVersions(); err != nil || p.login == nil {
			return err
		}
		return conn.logIn(ctx, p.login)
	})
	if err != nil {
		return nil, brokerError{address, err}
	}
	return conn, nil
}

func (c *connection) agreeOnVersions() error {
	response, err := exchange[*apiversions.Response](c, new(apiversions.Request))
	if err != nil {
		return err
	}
	versions := make(map[protocol.ApiKey]int16, len(response.ApiKeys))
	for _, api := range response.ApiKeys {
		key := protocol.ApiKey(api.ApiKey)
		versions[key] = key.SelectVersion(api.MinVersion, api.MaxVersion)
	}
	c.SetVersions(versions)
	return refusalOf(response.ErrorCode)
}

func exchange[Response protocol.Message](c *connection, request protocol.Message) (Response, error) {
	message, err := c.RoundTrip(request)
	response, _ := message.(Response)
	return response, err
}

func (p *pool) take(address string) (conn *connection) {
	p.discard(func(_ string, c *connection) bool { return c.isStale() })
	p.mu.Lock()
	defer p.mu.Unlock()
	if idle := p.idle[address]; len(idle) > 0 {
		conn, p.idle[address] = idle[len(idle)-1], idle[:len(idle)-1]
	}
	return conn
}

func (p *pool) put(address string, conn *connection) {
	p.mu.Lock()
	defer p.mu.Unlock()
	conn.usedAt = time.Now()
	if p.idle == nil {
		_ = conn.Close()
	} else {
		p.idle[address] = append(p.idle[address], conn)
	}
}

// discard closes the idle connections that match.
func (p *pool) discard(matches func(address string, c *connection) bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for address, idle := range p.idle {
		p.idle[address] = slices.DeleteFunc(idle, func(c *connection) bool {
			unwanted := matches(address, c)
			if unwanted {
				_ = c.Close()
			}
			return unwanted
		})
	}
}

func (p *pool) close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, idle := range p.idle {
		for _, conn := range idle {
			_ = conn.Close()
		}
	}
	p.idle = nil
}
