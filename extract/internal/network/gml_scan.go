package network

import (
	"bufio"
	"errors"
	"fmt"
	"html"
	"io"
	"regexp"
	"strings"
)

type gmlKind int

const (
	gmlWord gmlKind = iota // a key or a number
	gmlString
	gmlOpen
	gmlClose
)

var errLongValue = fmt.Errorf("a value or line is longer than %d MiB; check that its quotes are closed", maxToken>>20)

// gmlScanner splits GML into tokens.
type gmlScanner struct {
	source *bufio.Reader
	line   int
	kind   gmlKind
	token  []byte
}

// next moves to the next token, or returns io.EOF.
func (s *gmlScanner) next() error {
	for {
		first, err := s.source.ReadByte()
		if err != nil {
			return err
		}
		s.token = s.token[:0]
		switch first {
		case '\n':
			s.line++
		case ' ', '\t', '\r', '\x1a':
		case '[':
			s.kind = gmlOpen
			return nil
		case ']':
			s.kind = gmlClose
			return nil
		case '#':
			if err := s.readUntil("\r\n"); err != nil {
				return err
			}
		case '"':
			return s.readString()
		default:
			s.kind, s.token = gmlWord, append(s.token, first)
			if err := s.readUntil(" \t\r\n[]\""); err != nil && !errors.Is(err, io.EOF) {
				return err
			}
			return nil
		}
	}
}

func (s *gmlScanner) readString() error {
	s.kind = gmlString
	if err := s.readUntil(`"`); err != nil {
		return cutOff(err)
	}
	_, err := s.source.ReadByte()
	return err
}

// readUntil adds to the token all that comes before one of the ends.
func (s *gmlScanner) readUntil(ends string) error {
	for len(s.token) <= maxToken {
		b, err := s.source.ReadByte()
		if err != nil {
			return err
		}
		if strings.IndexByte(ends, b) >= 0 {
			return s.source.UnreadByte()
		}
		s.token = append(s.token, b)
		if b == '\n' {
			s.line++
		}
	}
	return errLongValue
}

// entity needs its semicolon, which HTML does not, so that "a&copy=1" stays as it is.
var entity = regexp.MustCompile(`&#?\w+;`)

func unescape(text string) string {
	if !strings.Contains(text, "&") {
		return text
	}
	return entity.ReplaceAllStringFunc(text, html.UnescapeString)
}
