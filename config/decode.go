package config

import (
	"reflect"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/kith/kith/internal/problem"
)

// shorthands name the key that a bare value stands for, as in `relationships: [FOLLOWS]`.
var shorthands = map[reflect.Type]string{
	reflect.TypeFor[Relationship](): "type",
	reflect.TypeFor[Items]():        "via",
	reflect.TypeFor[Signal]():       "property",
	reflect.TypeFor[Identifier]():   "property",
	reflect.TypeFor[Holdout]():      "share",
	reflect.TypeFor[TLS]():          "enabled",
}

// decoder fills a Config from YAML nodes. Unlike the YAML library's own, it goes on
// after a fault, notes each key's line, and keeps text such as 007 as it was written.
type decoder struct {
	*faults
	aliases   int
	bytes     int
	exhausted bool // a limit was passed
}

func (d *decoder) decode(at path, node *yaml.Node, target reflect.Value) {
	line := node.Line
	node = d.resolve(node)
	if node == nil || d.more {
		return
	}
	if isNull(node) {
		if target.Type() == reflect.TypeFor[Secret]() {
			d.lines[at] = line
			d.add(at, "has no value; put a password that starts with # in quotes, or remove the key")
		}
		return
	}
	if at != "" && !d.given(at) {
		d.lines[at] = line
	}
	switch {
	case node.Style&yaml.TaggedStyle != 0 && node.Tag != "!!str":
		d.add(at, "starts with !, which YAML takes for a tag; put the value in quotes")
	case target.Kind() == reflect.Slice:
		d.list(at, node, target)
	case isMapping(target.Type()):
		d.mapping(at, node, target)
	case node.Kind != yaml.ScalarNode:
		d.add(at, "must be a single value; put it in quotes if it holds [ ], { } or \": \"")
	default:
		d.scalar(at, node, target)
	}
}

// resolve follows an alias, and returns nil once the config has passed a limit.
func (d *decoder) resolve(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		d.aliases++
		if d.aliases > maxAliases {
			d.exhaust("uses YAML aliases more than %d times; write the values out", maxAliases)
		}
		node = node.Alias
	}
	const nodeBytes = 16
	if !d.spend(nodeBytes + len(node.Value)) {
		return nil
	}
	return node
}

func (d *decoder) spend(bytes int) bool {
	d.bytes += bytes
	if d.bytes > maxExpandedBytes {
		d.exhaust("exceeds %d MiB once its aliases and variables are written out; long lists of keys belong in the graph, as a label", maxExpandedBytes>>20)
	}
	return !d.exhausted
}

func (d *decoder) exhaust(format string, limit int) {
	if !d.exhausted {
		d.addLine(0, "", format, limit)
	}
	d.exhausted = true
}

func (d *decoder) list(at path, node *yaml.Node, target reflect.Value) {
	items := node.Content
	if node.Kind != yaml.SequenceNode {
		items = []*yaml.Node{node}
	}
	if limit := listLimit(target.Type()); len(items) > limit {
		d.add(at, "has %d entries, and the limit is %d; shorten the list, or split it over several deployments", len(items), limit)
		return
	}
	target.Set(reflect.MakeSlice(target.Type(), len(items), len(items)))
	for i, item := range items {
		if isNull(item) && !d.more {
			d.lines[at.index(i)] = item.Line
			d.add(at.index(i), "is empty; remove the entry, or put the word null in quotes")
		}
		d.decode(at.index(i), item, target.Index(i))
	}
}

func listLimit(list reflect.Type) int {
	if list.Elem().Kind() == reflect.Struct {
		return maxEntries
	}
	return maxFileBytes
}

func (d *decoder) mapping(at path, node *yaml.Node, target reflect.Value) {
	keys := keysOf(target.Type())
	short, hasShort := shorthands[target.Type()]
	switch {
	case node.Kind == yaml.MappingNode:
		d.entries(at, node, target, map[string]bool{}, 0)
	case node.Kind == yaml.ScalarNode && hasShort:
		d.decode(at.key(short), node, target.Field(slices.Index(keys, short)))
	default:
		d.add(at, "must hold keys, each followed by a colon and a space; its keys are %s", strings.Join(keys, ", "))
	}
}

// entries decodes those of a mapping's keys that are not done, and then what it merges in with <<.
func (d *decoder) entries(at path, node *yaml.Node, target reflect.Value, done map[string]bool, depth int) {
	keys := keysOf(target.Type())
	var merged []*yaml.Node
	seen := map[string]int{}
	for pair := range slices.Chunk(node.Content, 2) {
		key, value := d.resolve(pair[0]), pair[1]
		if key == nil || d.more {
			return
		}
		if key.ShortTag() == "!!merge" {
			merged = append(merged, value)
			continue
		}
		if at == "" && strings.HasPrefix(key.Value, "x-") {
			continue // a place for anchors
		}
		name := key.Value
		if !slices.Contains(keys, name) {
			name = d.unknown(at, node, key, value, keys)
			if name == "" {
				continue
			}
		}
		if first, repeated := seen[name]; repeated {
			d.addLine(key.Line, at.key(name), "is repeated from line %d; keep one of them", first)
			continue
		}
		seen[name] = key.Line
		if !done[name] {
			done[name] = true
			if !isNull(value) {
				d.lines[at.key(name)] = key.Line
			}
			d.decode(at.key(name), value, target.Field(slices.Index(keys, name)))
		}
	}
	d.merge(at, merged, target, done, depth+1)
}

func (d *decoder) merge(at path, sources []*yaml.Node, target reflect.Value, done map[string]bool, depth int) {
	for _, source := range sources {
		if depth > maxMergeDepth {
			d.exhaust("nests YAML merges (<<) more than %d deep; look for an anchor that refers to itself", maxMergeDepth)
		}
		source = d.resolve(source)
		switch {
		case source == nil:
			return
		case source.Kind == yaml.MappingNode:
			d.entries(at, source, target, done, depth)
		case source.Kind == yaml.SequenceNode:
			d.merge(at, source.Content, target, done, depth+1)
		default:
			d.addLine(source.Line, at, "<< must be followed by an alias, such as *defaults")
		}
	}
}

// unknown reports a key, and returns the one that was probably meant. The value is then
// checked under that name, and nothing is reported as missing for want of it.
func (d *decoder) unknown(at path, mapping, key, value *yaml.Node, keys []string) (meant string) {
	name, _, joined := strings.Cut(clip(unmask(key.Value)), ":")
	if mapping.Style&yaml.FlowStyle != 0 && isNull(value) && !slices.Contains(keys, name) {
		// This may be the tail of a password, so it is not shown.
		d.addLine(key.Line, at, "has an entry without a value; inside { }, put any value that holds a comma in quotes")
		return ""
	}
	if joined && slices.Contains(keys, name) {
		d.add(at.key(name), "needs a space after its colon")
		return ""
	}
	meant, near := problem.Nearest(name, keys)
	// A key from elsewhere is more likely misplaced than misspelt, unless this place has the same word for it.
	sameWord := strings.TrimSuffix(name, "s") == strings.TrimSuffix(meant, "s") || name == "url" && meant == "uri"
	if home := homeOf(name); home != "" && !sameWord {
		d.addLine(key.Line, at, "unknown key %q; it belongs %s, so check its indentation", name, home)
		return ""
	}
	if !near {
		d.addLine(key.Line, at, "unknown key %q; the keys here are %s", name, strings.Join(keys, ", "))
		return ""
	}
	d.addLine(key.Line, at, "unknown key %q (did you mean %q?)", name, meant)
	for pair := range slices.Chunk(mapping.Content, 2) {
		if pair[0].Value == meant {
			return ""
		}
	}
	return meant
}

// homeOf says where in the config a key of this name belongs, or returns "".
func homeOf(name string) string {
	var homes []string
	walkKeys("", reflect.TypeFor[Config](), func(at path, _ reflect.Type) {
		switch at {
		case path(name):
			homes = append(homes, "at the top level")
		case at.parent().key(name):
			homes = append(homes, "under "+string(at.parent()))
		}
	})
	return strings.Join(homes, " or ")
}

// walkKeys visits every key below a type. Its paths have no indexes.
func walkKeys(at path, t reflect.Type, visit func(path, reflect.Type)) {
	if t.Kind() == reflect.Slice {
		t = t.Elem()
	}
	if !isMapping(t) {
		return
	}
	for i, key := range keysOf(t) {
		visit(at.key(key), t.Field(i).Type)
		walkKeys(at.key(key), t.Field(i).Type, visit)
	}
}

func isMapping(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && t != reflect.TypeFor[Size]()
}

func keysOf(mapping reflect.Type) []string {
	keys := make([]string, mapping.NumField())
	for i := range keys {
		keys[i] = mapping.Field(i).Tag.Get("yaml")
	}
	return keys
}

func didYouMean(name string, known []string) string { return problem.DidYouMean(clip(name), known) }
