// Package xmlscan streams the tokens of XML, within limits that bound the memory that any input can take.
package xmlscan

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
)

// The limits on a document.
const (
	MaxDepth = 100
	MaxToken = 4 << 20 // bytes of one tag, comment or run of text
	maxName  = 1 << 10
)

var errLongToken = fmt.Errorf("a tag or text is longer than %d MiB; check that this is the right file", MaxToken>>20)

// Scanner reads a document that must be well formed. It ignores namespaces, and expands no entity but XML's own.
type Scanner struct {
	decoder *xml.Decoder
	source  rationed
	open    []xml.Name
}

// New returns a Scanner for text in UTF-8, whatever encoding it declares.
func New(text io.Reader) *Scanner {
	s := &Scanner{source: rationed{reader: text}}
	s.decoder = xml.NewDecoder(&s.source)
	s.decoder.CharsetReader = func(_ string, text io.Reader) (io.Reader, error) { return text, nil }
	return s
}

// Next returns the next token, which is valid until the next call, or io.EOF at the document's end.
func (s *Scanner) Next() (xml.Token, error) {
	s.source.left = MaxToken
	token, err := s.decoder.RawToken()
	if err != nil {
		return nil, s.explain(err)
	}
	switch t := token.(type) {
	case xml.StartElement:
		if len(s.open) == MaxDepth || len(t.Name.Space)+len(t.Name.Local) > maxName {
			return nil, fmt.Errorf("the XML is nested more than %d deep, or has a name of over %d bytes; export the file again", MaxDepth, maxName)
		}
		s.open = append(s.open, t.Name)
	case xml.EndElement:
		if len(s.open) == 0 || s.open[len(s.open)-1] != t.Name {
			return nil, fmt.Errorf("the XML is damaged (</%.40s> closes nothing); export the file again", t.Name.Local)
		}
		s.open = s.open[:len(s.open)-1]
	case xml.Directive:
		if bytes.Contains(t, []byte("ENTITY")) {
			return nil, errors.New("the XML declares entities, which kith does not expand; export it without them")
		}
	}
	return token, nil
}

func (s *Scanner) explain(err error) error {
	syntax, isSyntax := errors.AsType[*xml.SyntaxError](err)
	switch {
	case s.source.err != nil:
		return s.source.err
	case errors.Is(err, io.EOF) && len(s.open) == 0:
		return io.EOF
	case errors.Is(err, io.EOF), isSyntax && syntax.Msg == "unexpected EOF":
		return errors.New("the XML is cut off here; copy or download the file again")
	case isSyntax && syntax.Msg == "invalid UTF-8":
		return errors.New("the text is not UTF-8; name its encoding with --encoding")
	case isSyntax:
		err = errors.New(syntax.Msg)
	}
	return fmt.Errorf("the XML is damaged (%.100s); export the file again", err.Error())
}

// Depth returns the number of open elements.
func (s *Scanner) Depth() int { return len(s.open) }

// Parent returns the name of the element around the one that has just started.
func (s *Scanner) Parent() string {
	if len(s.open) < 2 {
		return ""
	}
	return s.open[len(s.open)-2].Local
}

// Line returns the line that has been reached.
func (s *Scanner) Line() int {
	line, _ := s.decoder.InputPos()
	return line
}

// Offset returns the number of bytes that have been passed.
func (s *Scanner) Offset() int64 { return s.decoder.InputOffset() }

// rationed is a reader that fails once its allowance of bytes is used up. It remembers any error other than io.EOF.
type rationed struct {
	reader io.Reader
	left   int
	err    error
}

func (r *rationed) Read(p []byte) (int, error) {
	if r.left <= 0 {
		r.err = errLongToken
		return 0, r.err
	}
	n, err := r.reader.Read(p)
	r.left -= n
	if !errors.Is(err, io.EOF) {
		r.err = err
	}
	return n, err
}
