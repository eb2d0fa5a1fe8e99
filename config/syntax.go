package config

import (
	"errors"
	"io"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"unicode"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding"
	"golang.org/x/text/transform"

	"github.com/kith/kith/internal/charset"
)

// parseYAML returns the file's one document, or nil after a fault that leaves nothing to check.
func parseYAML(f *faults, data []byte) *yaml.Node {
	if len(data) > maxFileBytes {
		f.addLine(0, "", "larger than the limit of %d MiB; is it the right file? Long lists of keys belong in the graph, as a label", maxFileBytes>>20)
		return nil
	}
	text, ok := decodeText(f, data)
	if !ok {
		return nil
	}
	text = mask(text)
	documents, err := readDocuments(text)
	if err != nil {
		if mended := mendLines(f, text); mended != text {
			// Guessing what was meant lets the other faults be reported too.
			documents, err = readDocuments(mended)
			if err != nil {
				return nil
			}
		}
	}
	switch {
	case err != nil:
		explainSyntax(f, text, err)
	case len(documents) == 0:
		f.addLine(0, "", "is empty; write a first config with `kith init`")
	case len(documents) > 1:
		f.addLine(documents[1].Line, "", "a second YAML document starts here; remove the --- above it")
	default:
		return documents[0]
	}
	return nil
}

// decodeText returns UTF-8 with plain line ends, from UTF-8 or UTF-16.
func decodeText(f *faults, data []byte) (text string, ok bool) {
	data, _, _ = transform.Bytes(charset.NewDecoder(data, encoding.Nop, new(atomic.Bool)), data) // what is not UTF-8 stays, and is named below
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimLeft(string(data), "\ufeff"))
	number := 0
	for line := range strings.Lines(text) {
		number++
		switch {
		case !utf8.ValidString(line) || strings.ContainsRune(line, 0):
			f.addLine(number, "", "is not UTF-8 text; save the file as UTF-8")
			return "", false
		case strings.ContainsFunc(line, isUnprintable):
			f.addLine(number, "", "holds a control character; remove it")
			return "", false
		}
	}
	return text, true
}

func isUnprintable(r rune) bool {
	return r != '\t' && r != '\n' && unicode.IsControl(r) || unicode.Is(unicode.Noncharacter_Code_Point, r)
}

// readDocuments returns the first two documents that are not empty.
func readDocuments(text string) ([]*yaml.Node, error) {
	var documents []*yaml.Node
	for reader := yaml.NewDecoder(strings.NewReader(text)); len(documents) < 2; {
		var document yaml.Node
		if err := reader.Decode(&document); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if len(document.Content) > 0 && !isNull(document.Content[0]) {
			documents = append(documents, document.Content[0])
		}
	}
	return documents, nil
}

// mendLines reports what an editor or a paste from a web page has put in, and takes it out.
func mendLines(f *faults, text string) string {
	var mended strings.Builder
	number := 0
	for line := range strings.Lines(text) {
		number++
		if strings.HasPrefix(line, "```") {
			f.addLine(number, "", "is a Markdown fence; remove the line")
			line = "\n"
		}
		if strings.Contains(line, "\u00a0") {
			f.addLine(number, "", "holds a no-break space; type its spaces again")
			line = strings.ReplaceAll(line, "\u00a0", " ")
		}
		rest := strings.TrimLeft(line, " \t-")
		indent := line[:len(line)-len(rest)]
		if strings.Contains(indent, "\t") {
			f.addLine(number, "", "is indented with a tab; YAML allows only spaces")
		}
		mended.WriteString(strings.ReplaceAll(indent, "\t", "  ") + rest)
	}
	return mended.String()
}

var (
	syntaxError   = regexp.MustCompile(`(?s)^yaml: (?:line (\d+): )?(.*)$`)
	unknownAnchor = regexp.MustCompile(`^unknown anchor '(.*)' referenced`)
)

// explainSyntax never quotes the file, since the line may hold a password.
func explainSyntax(f *faults, text string, err error) {
	line, cause := 0, "cannot be read"
	if match := syntaxError.FindStringSubmatch(err.Error()); match != nil {
		line, _ = strconv.Atoi(match[1])
		cause = match[2]
	}
	if match := unknownAnchor.FindStringSubmatch(cause); match != nil {
		before, _, _ := strings.Cut(text, "*"+match[1])
		line, cause = strings.Count(before, "\n")+1, "a value that starts with * names an anchor, and there is no such anchor"
	}
	f.addLine(firstBadLine(text, max(1, line), err), "", "not valid YAML: %s; check the indentation, and put in quotes any value "+
		"that holds \": \" or starts with one of * & ! %% @ ` [ { ' \"", cause)
}

// firstBadLine finds where the fault is. The parser often names the line where the enclosing block began.
func firstBadLine(text string, from int, whole error) int {
	const affordableBytes = 64 << 10
	if len(text) > affordableBytes {
		return from
	}
	lines := strings.SplitAfter(text, "\n")
	low, high := min(from, len(lines)), len(lines)
	for low < high {
		middle := (low + high) / 2
		if _, err := readDocuments(strings.Join(lines[:middle], "")); err != nil && err.Error() == whole.Error() {
			high = middle
		} else {
			low = middle + 1
		}
	}
	return low
}

func isNull(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.ShortTag() == "!!null" }
