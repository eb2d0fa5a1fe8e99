package servers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
)

// Options are common to all servers.
type Options struct {
	Dir       string            // for settings, data and the log; data that is there already is kept
	Port      int               // 0: a free one
	Heap      string            // as Java writes it, such as 1g
	Settings  map[string]string // added to neo4j.conf or server.properties
	FullSpeed bool              // for benchmarks: Java's optimising compiler and default collector
	Detached  bool              // the server outlives this process
}

// prepare makes Dir, and settles it and Port.
func (o *Options) prepare(ctx context.Context) (err error) {
	if o.Dir == "" {
		return errors.New("a server needs a folder")
	}
	if err := os.MkdirAll(o.Dir, 0o750); err != nil {
		return err
	}
	o.Dir, err = realPath(o.Dir)
	if err != nil {
		return err
	}
	if o.Port == 0 {
		o.Port, err = FreePort(ctx)
	} else if !isFree(ctx, o.Port) {
		err = fmt.Errorf("another program listens on %s; stop it, or choose another port", loopback(o.Port))
	}
	return err
}

func (o *Options) javaFlags(defaultHeap string) []string {
	flags := []string{"-Xmx" + cmp.Or(o.Heap, defaultHeap)}
	if o.FullSpeed {
		return flags
	}
	return append(flags, quickStart...)
}

// writeSettings writes the defaults, overridden by the options, as a properties file.
func (o *Options) writeSettings(path string, settings map[string]string) error {
	maps.Copy(settings, o.Settings)
	var text strings.Builder
	for _, key := range slices.Sorted(maps.Keys(settings)) {
		fmt.Fprintf(&text, "%s=%s\n", key, settings[key])
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		return err
	}
	return os.WriteFile(path, []byte(text.String()), 0o600)
}

// handedOut holds the ports of servers that may not be listening yet, or just now.
var handedOut sync.Map

// FreePort returns a loopback port that nothing listens on. It lies below the range
// for outgoing connections, so that none of them takes it while a server restarts.
func FreePort(ctx context.Context) (int, error) {
	const first, count = 12000, 20000
	for range 100 {
		port := first + rand.IntN(count)
		if _, taken := handedOut.LoadOrStore(port, true); !taken && isFree(ctx, port) {
			return port, nil
		}
	}
	return 0, errors.New("found no free port on 127.0.0.1")
}

func isFree(ctx context.Context, port int) bool {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", loopback(port))
	return err == nil && listener.Close() == nil
}

func loopback(port int) string { return fmt.Sprintf("127.0.0.1:%d", port) }
