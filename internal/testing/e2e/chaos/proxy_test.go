//go:build unix

package chaos_test

import (
	"bytes"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"testing"
)

// request is what a client wrote in one go, on its way through a proxy.
type request struct {
	toKafka bool
	data    []byte
	from    net.Conn
}

// commits reports whether the request is Bolt's COMMIT.
func (r request) commits() bool {
	return !r.toKafka && bytes.HasSuffix(r.data, []byte{0, 2, 0xB0, 0x12, 0, 0})
}

// listsOffsets reports whether the request is Kafka's ListOffsets.
func (r request) listsOffsets() bool {
	return r.toKafka && len(r.data) > 6 && r.data[4] == 0 && r.data[5] == 2
}

// has reports whether the request holds the text, as a query or an event does.
func (r request) has(text string) bool { return bytes.Contains(r.data, []byte(text)) }

// fate is what a proxy does with a request.
type fate int

const (
	pass       fate = iota
	cut             // close the connection before the server has it
	loseAnswer      // let the server act on it, and then close
	stall           // keep the connection open, and pass nothing more
)

// rule decides each request's fate. It may block, which delays the request.
type rule func(request) fate

// proxy forwards loopback connections to one server.
type proxy struct {
	listener net.Listener
	rule     *atomic.Pointer[rule]
	toKafka  bool
}

func listen(t *testing.T, rule *atomic.Pointer[rule], toKafka bool) *proxy {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	return &proxy{listener, rule, toKafka}
}

func (p *proxy) address() string { return p.listener.Addr().String() }

func (p *proxy) forwardTo(t *testing.T, server string) {
	t.Helper()
	go func() {
		for {
			client, err := p.listener.Accept()
			if err != nil {
				return
			}
			go func() {
				defer client.Close()
				if upstream, err := new(net.Dialer).DialContext(t.Context(), "tcp", server); err == nil {
					defer upstream.Close()
					p.relay(client, upstream)
				}
			}()
		}
	}()
}

func (p *proxy) relay(client, upstream net.Conn) {
	answers := &valve{client: client}
	go func() {
		_, _ = io.Copy(answers, upstream)
		if !answers.stalled.Load() {
			_ = client.Close()
		}
	}()
	for buffer := make([]byte, 1<<20); ; {
		n, err := client.Read(buffer)
		if err != nil {
			return
		}
		decided := pass
		if decide := p.rule.Load(); decide != nil {
			decided = (*decide)(request{p.toKafka, buffer[:n], client})
		}
		switch decided {
		case cut:
			return
		case stall:
			answers.stalled.Store(true)
			_, _ = io.Copy(io.Discard, client)
			return
		case loseAnswer:
			answers.shut.Store(true)
		case pass:
		}
		if _, err := upstream.Write(buffer[:n]); err != nil {
			return
		}
	}
}

// valve passes a server's answers on, until it is shut or stalled.
type valve struct {
	client        net.Conn
	shut, stalled atomic.Bool
}

func (v *valve) Write(data []byte) (int, error) {
	switch {
	case v.shut.Load():
		return 0, io.ErrClosedPipe
	case v.stalled.Load():
		return len(data), nil
	}
	return v.client.Write(data)
}

// atNth returns a rule that acts on the n-th matching request, counting from 0, and a channel that closes just before.
func atNth(n int, matches func(request) bool, act func() fate) (rule, <-chan struct{}) {
	var mu sync.Mutex
	disturbed := make(chan struct{})
	return func(r request) fate {
		mu.Lock()
		if matches(r) {
			n--
		}
		now := n == -1
		if now {
			n--
			close(disturbed)
		}
		mu.Unlock()
		if now {
			return act()
		}
		return pass
	}, disturbed
}

func anything(request) bool { return true }

func publishes(r request) bool { return r.toKafka && r.has(`"member"`) }

// commitOfBatch matches the commit of a batch, counting from 0, and none that another transaction makes meanwhile.
func commitOfBatch(batch int) func(request) bool {
	var writer net.Conn
	return func(r request) bool {
		if writesTags(r) {
			batch, writer = batch-1, r.from
		}
		return batch < 0 && r.from == writer && r.commits()
	}
}

func writesTags(r request) bool {
	return r.has("toStringOrNull") || r.has("AS i MATCH (n) WHERE id(n) = i REMOVE")
}
