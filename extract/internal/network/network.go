// Package network reads the formats that describe a graph as nodes and edges: GraphML, GEXF, GML and Pajek.
// Each is streamed, and only the nodes' ids and labels and the edges are kept.
package network

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/kith/kith/extract/internal/input"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/problem"
)

// The limits on a file.
const (
	maxToken = 1 << 20 // bytes of a line of Pajek, or a value of GML
	maxDepth = 100
)

// Options say what to keep of a file.
type Options struct {
	WeightNames []string // the attributes of an edge that may be its weight, the best first
	MaxNodes    int
	MaxID       int // bytes
}

// Network is what a file describes.
type Network struct {
	Keys   []string    // distinct
	Labels []string    // for each key, a name that the file has besides it, or ""
	Edges  graph.Batch // by position in Keys; a weight may be 0
	Second []bool      // in a network that says it has two modes, whether each node is of the second

	Weight  string   // the attribute that the weights came from; "" if there are none
	Ignored []string // the edges' other attributes that hold numbers
}

// Read reads a file whose format is not a table.
func Read(ctx context.Context, file *input.File, options Options) (*Network, error) {
	b := &builder{Options: options, file: file, positions: map[string]int32{}, names: map[int32]string{}}
	var line int
	var err error
	switch file.Format {
	case input.GML:
		line, err = readGML(file.Text, b)
	case input.Pajek:
		line, err = readPajek(file.Text, b)
	default:
		line, err = readXML(file, b)
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		return nil, problem.BadInput.Errorf("%s, line %d: %w", file.Name, line, err)
	}
	if flaw := b.chooseKeys(file.Format); flaw != "" {
		file.Warn("the nodes go by their ids and not their labels, because " + flaw)
	}
	b.settleModes()
	return &b.Network, nil
}

func withoutMark(text io.Reader) *bufio.Reader {
	buffered := bufio.NewReader(text)
	if start, _ := buffered.Peek(len(input.ByteOrderMark)); string(start) == input.ByteOrderMark {
		_, _ = buffered.Discard(len(start))
	}
	return buffered
}

// builder gathers a Network. A node may be named by an edge before it is declared.
type builder struct {
	Network
	Options
	file *input.File

	positions map[string]int32
	declared  []bool
	modes     []mode
	names     map[int32]string // what igraph writes in GML in place of labels
}

// mode is the side of a two-mode network that a node is on.
type mode byte

const (
	noMode mode = iota
	firstMode
	secondMode
)

// node returns the position of an id, which it adds if it is new.
func (b *builder) node(id string) (int32, error) {
	if position, ok := b.positions[id]; ok {
		return position, nil
	}
	if err := b.checkKey(id); err != nil {
		return 0, err
	}
	if len(b.Keys) == b.MaxNodes {
		return 0, fmt.Errorf("the graph has more than %d nodes; search a part of it", b.MaxNodes)
	}
	id = strings.Clone(id) // it may be a part of a long line
	position := int32(len(b.Keys))
	b.positions[id] = position
	b.Keys, b.Labels, b.declared, b.modes = append(b.Keys, id), append(b.Labels, ""), append(b.declared, false), append(b.modes, noMode)
	return position, nil
}

func (b *builder) checkKey(key string) error {
	switch {
	case key == "":
		return errors.New("a node has no id, or an edge lacks an end; fill it in or remove it")
	case len(key) > b.MaxID:
		return fmt.Errorf("the id or label %.60q is longer than %d bytes; use shorter ones", key, b.MaxID)
	case strings.Contains(key, "\x00"):
		return errors.New("an id or label has a zero byte; check that the file is not damaged")
	}
	return nil
}

// declare adds a node that must not have been declared before, and whose label may become its key.
func (b *builder) declare(id, label string) (int32, error) {
	position, err := b.node(id)
	if err != nil {
		return 0, err
	}
	if b.declared[position] {
		return 0, fmt.Errorf("two nodes have the id %.60q; give each its own", id)
	}
	if label != "" {
		err = b.checkKey(label)
	}
	b.declared[position], b.Labels[position] = true, strings.Clone(label)
	return position, err
}

func (b *builder) edge(source, target string) error {
	from, err := b.node(source)
	if err != nil {
		return err
	}
	to, err := b.node(target)
	b.Edges.From, b.Edges.To = append(b.Edges.From, from), append(b.Edges.To, to)
	if b.Weight != "" {
		b.Edges.Weights = append(b.Edges.Weights, 1)
	}
	return err
}

func (b *builder) text(raw []byte) (string, error) { return string(raw), b.file.CheckText(raw) }

// chooseKeys takes either the ids or the labels as the keys, and warns where that may surprise.
func (b *builder) chooseKeys(format input.Format) (flaw string) {
	if (format == input.GML || format == input.Pajek) && slices.ContainsFunc(b.Labels, func(label string) bool { return label != "" }) {
		return b.keyByLabel()
	}
	for position, name := range b.names {
		b.Labels[position] = name
	}
	// A seed that is given by such a label would match the wrong node.
	for position, label := range b.Labels {
		if other, ok := b.positions[label]; ok && int(other) != position {
			return fmt.Sprintf("ids are the keys of this %s; mind that the node %.60q is called %.60q, which is another's id", format, b.Keys[position], label)
		}
	}
	return ""
}

// keyByLabel makes the labels the keys if all are present and distinct. Otherwise it says why not.
func (b *builder) keyByLabel() (flaw string) {
	seen := make(map[string]bool, len(b.Labels))
	for position, label := range b.Labels {
		if label == "" {
			return fmt.Sprintf("the node %.60q has no label", b.Keys[position])
		}
		if seen[label] {
			return fmt.Sprintf("two nodes have the label %.60q", label)
		}
		seen[label] = true
	}
	b.Keys, b.Labels = b.Labels, b.Keys
	return ""
}

// nodeAttribute notes the attributes with which NetworkX and igraph mark a node's mode.
func (b *builder) nodeAttribute(position int32, name, value string) {
	if name != "bipartite" && name != "type" {
		return
	}
	switch strings.ToLower(value) {
	case "0", "false":
		b.modes[position] = firstMode
	case "1", "true":
		b.modes[position] = secondMode
	}
}

// settleModes believes the marks only if every edge joins the two modes.
func (b *builder) settleModes() {
	if slices.Contains(b.modes, noMode) {
		return
	}
	for i, from := range b.Edges.From {
		if b.modes[from] == b.modes[b.Edges.To[i]] {
			return
		}
	}
	for _, m := range b.modes {
		b.Second = append(b.Second, m == secondMode)
	}
}
