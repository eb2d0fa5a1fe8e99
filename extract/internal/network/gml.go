package network

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// gmlReader reads GML: keys, each followed by a number, a string, or more of the same in brackets.
type gmlReader struct {
	*builder
	gmlScanner
	graphs int
}

func readGML(text io.Reader, b *builder) (line int, err error) {
	r := &gmlReader{builder: b, gmlScanner: gmlScanner{source: withoutMark(text), line: 1}}
	if err := r.list(0, func(key string) error {
		if key != "graph" {
			return r.skipValue(1)
		}
		return r.graph()
	}); err != nil {
		return r.line, err
	}
	if position := slices.Index(b.declared, false); position >= 0 {
		return r.line, fmt.Errorf("an edge has the end %.60q, which is the id of no node; add the node or remove the edge", b.Keys[position])
	}
	return r.line, nil
}

// list calls visit for each key up to the closing bracket, with the scanner on the start of the key's value.
func (r *gmlReader) list(depth int, visit func(key string) error) error {
	if depth > maxDepth {
		return fmt.Errorf("the GML is nested more than %d deep; export the file again", maxDepth)
	}
	for {
		err := r.next()
		switch {
		case errors.Is(err, io.EOF) && depth == 0:
			return nil
		case err != nil:
			return cutOff(err)
		case r.kind == gmlClose && depth > 0:
			return nil
		case r.kind != gmlWord:
			return errors.New("a key is missing here; check the brackets and quotes above")
		}
		key := string(r.token)
		if err := r.next(); err != nil {
			return cutOff(err)
		}
		if r.kind == gmlClose {
			return fmt.Errorf("the key %.60q has no value; check the brackets and quotes above", key)
		}
		if depth <= 1 {
			key = strings.ToLower(key)
		}
		if err := visit(key); err != nil {
			return err
		}
	}
}

func cutOff(err error) error {
	if errors.Is(err, io.EOF) {
		return errors.New("the GML is cut off here, or a bracket or quote is never closed; copy or export the file again")
	}
	return err
}

func (r *gmlReader) skipValue(depth int) error {
	if r.kind != gmlOpen {
		return nil
	}
	return r.list(depth, func(string) error { return r.skipValue(depth + 1) })
}

func (r *gmlReader) graph() error {
	if r.kind != gmlOpen {
		return nil
	}
	r.graphs++
	if r.graphs > 1 {
		return errors.New("the file holds a second graph; save each in a file of its own")
	}
	return r.list(1, func(key string) error {
		switch {
		case r.kind == gmlOpen && key == "node":
			return r.readNode()
		case r.kind == gmlOpen && key == "edge":
			return r.readEdge()
		}
		return r.skipValue(2)
	})
}

// record reads a node or an edge. It returns the values of two keys, and the numbers under the others.
func (r *gmlReader) record(keys [2]string) (values [2]string, others []attribute, err error) {
	err = r.list(2, func(key string) (err error) {
		at := slices.IndexFunc(keys[:], func(wanted string) bool { return strings.EqualFold(wanted, key) })
		switch {
		case r.kind == gmlOpen:
			return r.skipValue(3)
		case at >= 0:
			values[at], err = r.text(r.token)
			values[at] = unescape(values[at])
		case len(others) == maxAttributes:
			return fmt.Errorf("a node or edge has more than %d attributes; export only those that are needed", maxAttributes)
		case len(key)+len(r.token) <= maxValue && (r.kind == gmlWord || key == "name" || r.rankOf(key) >= 0):
			others = append(others, attribute{key, string(r.token)})
		}
		return err
	})
	return values, others, err
}

func (r *gmlReader) readNode() error {
	values, others, err := r.record([2]string{"id", "label"})
	if err != nil {
		return err
	}
	position, err := r.declare(values[0], values[1])
	if err != nil {
		return err
	}
	for _, a := range others {
		r.nodeAttribute(position, a.name, a.value)
		if a.name == "name" && values[1] == "" {
			r.names[position] = unescape(a.value)
		}
	}
	return nil
}

func (r *gmlReader) readEdge() error {
	ends, others, err := r.record([2]string{"source", "target"})
	if err == nil {
		err = r.edge(ends[0], ends[1])
	}
	for i := 0; i < len(others) && err == nil; i++ {
		err = r.edgeAttribute(others[i].name, others[i].value)
	}
	return err
}
