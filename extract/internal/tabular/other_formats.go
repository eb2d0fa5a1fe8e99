package tabular

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
)

var (
	// otherText matches the start of JSON, XML, HTML and DOT.
	otherText   = regexp.MustCompile(`^\x{feff}?\s*((\[\s*)?\{\s*"|\[\s*\[|<\?xml|<(?i:html|!doctype)|(/\*.*\*/\s*)?(strict )?(di)?graph\b.*\{)`)
	arrayBanner = regexp.MustCompile(`(?i)^\x{feff}?%+\s*MatrixMarket\s+matrix\s+array`)
	doubleColon = regexp.MustCompile(`^\x{feff}?\d+::\d+(::[\d.]+)*\r?\n`)
	// printedPairs matches (1, 2) or [1, 2] alone on the first or second line, or the start of a list of such.
	printedPairs = regexp.MustCompile(`^\x{feff}?([^#%\n]*\n)?(\[\s*\([^()\n]+,[^()\n]+\)[,\]]|[(\[][^()\[\]\n]+,[^()\[\]\n]+[)\]],? *(\r?\n|$))`)

	// otherGraphs have lines that could pass for edges.
	otherGraphs = []struct {
		name  string
		start *regexp.Regexp
	}{
		{"DIMACS", regexp.MustCompile(`^(c\b.*\n)*p [a-z]+ +\d+ +\d+\s+(c\b.*\n)*[aen] `)},
		{"GDF", regexp.MustCompile(`^\x{feff}?nodedef>`)},
		{"LEDA", regexp.MustCompile(`^LEDA\.GRAPH\s`)},
		{"UCINET's DL", regexp.MustCompile(`^(?i)dl[\s,]+n[rcm]?\s*=`)},
		{"TGF", regexp.MustCompile(`^(\d+ +[^\d\s].*\n)+#\s*\n\d+ +\d+\s`)},
	}

	// lglLists matches "# node" above lines of "neighbour weight", several times over.
	lglLists = regexp.MustCompile(`^(# \S+\r?\n(\S+( [\d.e+-]+)?\r?\n)*){3}`)
	lglNode  = regexp.MustCompile(`(?m)^# (\S+)`)
)

// refuseOtherFormats names the formats of text that kith does not read.
func (h sampler) refuseOtherFormats() error {
	const near, far = 1 << 10, 1 << 16
	start := h.head[:min(len(h.head), near)]
	switch {
	case otherText.Match(start):
		return errors.New("this looks like JSON, HTML, DOT or XML of a kind that kith does not read; export it as CSV or GraphML")
	case arrayBanner.Match(start):
		return errors.New("this is Matrix Market's dense array form; write the matrix as a sparse one, in coordinate form")
	case h.spec.ids() < 2 || len(h.spec.Chosen) > 0:
		return nil
	case doubleColon.Match(start):
		return errors.New(`the cells are separated by "::", which kith does not read; replace it with a comma`)
	case printedPairs.Match(start):
		return fmt.Errorf("the pairs are in brackets, which would become part of the ids; write one pair on each line without them, or give %s 1,2 if they are part of the ids", h.spec.Flag)
	}
	start = h.head[:min(len(h.head), far)]
	name := ""
	if isLGL(start) {
		name = "LGL"
	}
	for _, other := range otherGraphs {
		if other.start.Match(start) {
			name = other.name
		}
	}
	if name == "" {
		return nil
	}
	return fmt.Errorf("this looks like %s, which kith does not read; export it as CSV or GraphML, or give %s 1,2 if its rows are pairs", name, h.spec.Flag)
}

// isLGL spots the LGL format, in which most lines that look like comments hold an id from the other lines.
func isLGL(text []byte) bool {
	if !lglLists.Match(text) {
		return false
	}
	nodes := lglNode.FindAllSubmatch(text, titleRows)
	return 2*count(nodes, func(node [][]byte) bool {
		line := append([]byte{'\n'}, node[1]...)
		return bytes.Contains(text, append(line, ' ')) || bytes.Contains(text, append(line, '\n'))
	}) >= len(nodes)
}
