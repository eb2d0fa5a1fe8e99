package connector

import (
	"context"

	"github.com/kith/kith/config"
	"github.com/kith/kith/connector/internal/enforce"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/writeback"
)

// session is one config's connections. A command has one for its run, and the service keeps one from run to run.
type session struct {
	config   *config.Config
	source   *extract.Source
	sink     *writeback.Sink
	enforcer *enforce.Enforcer
	watched  bool // the enforcer looks after the audiences outside a run by itself
}

// sinkOpener is writeback.Open, or writeback.OpenLedger for what must work without Kafka.
type sinkOpener func(context.Context, *config.Config) (*writeback.Sink, error)

func connect(ctx context.Context, c *config.Config, openSink sinkOpener) (*session, error) {
	sink, err := openSink(ctx, c)
	if err != nil {
		return nil, err
	}
	source, err := extract.Open(ctx, c)
	if err != nil {
		sink.Close()
		return nil, err
	}
	return &session{config: c, source: source, sink: sink, enforcer: enforce.New(ctx, c, source, sink)}, nil
}

func (s *session) Close() {
	s.enforcer.Close()
	s.source.Close()
	s.sink.Close()
}

// catchUp does nothing in a dry run, which must also work where no server takes writes.
func (s *session) catchUp(ctx context.Context, dryRun bool) error {
	if dryRun {
		return nil
	}
	return s.enforcer.CatchUp(ctx)
}
