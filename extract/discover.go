package extract

import (
	"context"
	"slices"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/audience/node"
)

// Discovered is an audience that an analyst made in Cypher, as a KithAudience node.
type Discovered struct {
	ID       int64
	Name     string          // empty if the node's name is not a string
	Audience config.Audience // its seeds come from SeedsOf
	Err      error           // why its properties make no audience

	RunNow  bool
	Options string // a digest of what the node asks for
	Changed bool   // Options is not the one that the last run wrote back

	// Left is true if the node now names another deployment, and is listed only because it was synced in this one.
	Left bool

	definition node.Definition
}

// WasSyncedAs reports whether the node stood for the audience of this name at its last run.
func (d Discovered) WasSyncedAs(name string) bool { return d.definition.WasSyncedAs(name) }

// Discover returns the audiences of the config's deployment, in the order of their names.
// It reads no seeds, so it is cheap enough to poll.
func (s *Source) Discover(ctx context.Context) ([]Discovered, error) {
	nodes, err := s.DiscoverAll(ctx)
	return slices.DeleteFunc(nodes, func(d Discovered) bool { return d.Left }), err
}

// DiscoverAll is Discover with the nodes that have Left.
func (s *Source) DiscoverAll(ctx context.Context) ([]Discovered, error) {
	definitions, err := s.db.Audiences(ctx)
	if err != nil {
		return nil, err
	}
	audiences := make([]Discovered, len(definitions))
	for i, d := range definitions {
		audiences[i] = Discovered{ID: d.ID, Name: d.Name, Audience: d.Audience, Err: d.Err, RunNow: d.RunNow, Options: d.Options, Changed: d.Changed, Left: d.Left, definition: d}
	}
	return audiences, nil
}

// SeedsOf returns the nodes that are linked to an audience with SEED_OF.
func (s *Source) SeedsOf(ctx context.Context, audience Discovered) (Selection, error) {
	seeds, err := s.db.SeedsOf(ctx, audience.ID)
	return Selection(seeds), err
}
