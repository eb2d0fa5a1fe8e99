package network

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/kith/kith/extract/internal/input"
	"github.com/kith/kith/extract/internal/xmlscan"
)

const (
	maxAttributes = 1 << 14 // that a file declares
	maxValue      = 1 << 12 // bytes that are kept of an attribute's name or value
)

// attribute is a name with a value or, where it is declared, with its default.
type attribute struct{ name, value string }

// xmlReader reads GraphML and GEXF, which differ mainly in how they declare and give attributes.
type xmlReader struct {
	*builder
	scanner *xmlscan.Scanner
	graphs  int

	ofNodes, ofEdges map[string]*attribute // by their ids
	edgeDefaults     []*attribute          // those that could be the weight
	class            string                // of the GEXF attributes being declared
	latest           *attribute            // the one declared last

	owner    string       // "node" or "edge", while one is open
	position int32        // of that node
	given    []*attribute // those of edgeDefaults that the edge has a value for
}

func readXML(file *input.File, b *builder) (line int, err error) {
	r := &xmlReader{builder: b, scanner: xmlscan.New(file.Text), ofNodes: map[string]*attribute{}, ofEdges: map[string]*attribute{}}
	r.latest = &attribute{}
	for err == nil {
		var token xml.Token
		token, err = r.scanner.Next()
		switch tag := token.(type) {
		case xml.StartElement:
			err = r.start(tag)
		case xml.EndElement:
			err = r.end(tag.Name.Local)
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return r.scanner.Line(), err
}

func valueOf(tag xml.StartElement, name string) string {
	for _, a := range tag.Attr {
		if a.Name.Local == name && a.Name.Space == "" {
			return a.Value
		}
	}
	return ""
}

func (r *xmlReader) start(tag xml.StartElement) (err error) {
	switch r.scanner.Parent() + ">" + tag.Name.Local {
	case "graphml>graph", "gexf>graph":
		r.graphs++
		if r.graphs > 1 {
			return errors.New("the file holds a second graph; save each in a file of its own")
		}
	case "graph>hyperedge":
		return errors.New("the graph has a hyperedge; list its nodes as holders of one item, and give that file as --items")
	case "graphml>key":
		return r.declareAttribute(valueOf(tag, "for"), valueOf(tag, "id"), valueOf(tag, "attr.name"))
	case "graph>attributes":
		r.class = valueOf(tag, "class")
	case "attributes>attribute":
		return r.declareAttribute(r.class, valueOf(tag, "id"), valueOf(tag, "title"))
	case "key>default", "attribute>default":
		r.latest.value, err = r.content()
	case "graph>node", "nodes>node":
		r.owner = "node"
		r.position, err = r.node(valueOf(tag, "id"))
		if err == nil {
			r.ownAttribute("label", valueOf(tag, "label"))
		}
	case "graph>edge", "edges>edge":
		return r.startEdge(tag)
	case "node>data", "edge>data":
		key := valueOf(tag, "key")
		value, err := r.content()
		return cmp.Or(err, r.give(key, value))
	case "attvalues>attvalue":
		return r.give(cmp.Or(valueOf(tag, "for"), valueOf(tag, "id")), valueOf(tag, "value"))
	}
	return err
}

func (r *xmlReader) startEdge(tag xml.StartElement) error {
	r.owner, r.given = "edge", r.given[:0]
	if err := r.edge(valueOf(tag, "source"), valueOf(tag, "target")); err != nil {
		return err
	}
	if weight := valueOf(tag, "weight"); weight != "" {
		r.given = append(r.given, r.edgeDefaults...)
		return r.edgeAttribute("weight", weight)
	}
	return nil
}

func (r *xmlReader) end(name string) error {
	if name != r.owner {
		return nil
	}
	r.owner = ""
	if name == "node" {
		return nil
	}
	for _, a := range r.edgeDefaults {
		if a.value != "" && !slices.Contains(r.given, a) {
			if err := r.edgeAttribute(a.name, a.value); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *xmlReader) declareAttribute(class, id, name string) error {
	if len(r.ofNodes)+len(r.ofEdges) >= maxAttributes || len(id)+len(name) > maxValue {
		return fmt.Errorf("the file declares more than %d attributes, or one of over %d bytes; export only those that are needed", maxAttributes, maxValue)
	}
	r.latest = &attribute{name: cmp.Or(name, id)}
	if class != "edge" && class != "graph" {
		r.ofNodes[id] = r.latest
	}
	if class != "node" && class != "graph" {
		r.ofEdges[id] = r.latest
		// NetworkX declares one name twice if it has both integers and floats.
		if r.rankOf(r.latest.name) >= 0 && len(r.edgeDefaults) <= len(r.WeightNames) {
			r.edgeDefaults = append(r.edgeDefaults, r.latest)
		}
	}
	return nil
}

// give takes the value of an attribute of the open node or edge. APOC uses attributes that it does not declare.
func (r *xmlReader) give(id, value string) error {
	nameIn := func(declared map[string]*attribute) string {
		if a := declared[id]; a != nil {
			return a.name
		}
		return id
	}
	switch {
	case value == "":
	case r.owner == "node":
		r.ownAttribute(nameIn(r.ofNodes), value)
	case r.owner == "edge":
		name := nameIn(r.ofEdges)
		for _, a := range r.edgeDefaults {
			if a.name == name && !slices.Contains(r.given, a) {
				r.given = append(r.given, a)
			}
		}
		return r.edgeAttribute(name, value)
	}
	return nil
}

func (r *xmlReader) ownAttribute(name, value string) {
	if (strings.EqualFold(name, "label") || name == "name") && len(value) <= r.MaxID {
		r.Labels[r.position] = value
	}
	r.nodeAttribute(r.position, name, value)
}

// content passes the element that has just started, and returns the start of its own text.
func (r *xmlReader) content() (string, error) {
	var text []byte
	for depth := r.scanner.Depth(); r.scanner.Depth() >= depth; {
		token, err := r.scanner.Next()
		if err != nil {
			return "", err
		}
		if chars, ok := token.(xml.CharData); ok && r.scanner.Depth() == depth {
			text = append(text, chars[:min(len(chars), maxValue-len(text))]...)
		}
	}
	return strings.TrimSpace(string(text)), nil
}
