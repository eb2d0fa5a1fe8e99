// Package charset turns the bytes of a file into UTF-8.
package charset

import (
	"bytes"
	"errors"
	"sync/atomic"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// NewDecoder returns the decoder of a text that begins with start. A byte-order mark decides; else named, or
// Windows-1252 if that is nil, reads only what is not UTF-8, and sets used.
func NewDecoder(start []byte, named encoding.Encoding, used *atomic.Bool) transform.Transformer {
	var unmarked transform.Transformer = &unlessUTF8{named: named, used: used}
	zero := bytes.IndexByte(start, 0)
	switch {
	case bytes.HasPrefix(start, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(start, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder()
	case zero >= 0 && bytes.IndexByte(start[:max(0, zero-1)], '\n') < 0: // only UTF-16 has a zero in its first line
		if at := bytes.Index(start, []byte("\x00\n")); at >= 0 { // a letter's zero may be in either place
			zero = at
		} else if at := bytes.Index(start, []byte("\n\x00")); at >= 0 {
			zero = at + 1
		}
		unmarked = unicode.UTF16(zero%2 == 1, unicode.IgnoreBOM).NewDecoder()
	case named == japanese.ISO2022JP, named != nil && !utf8.Valid(start[:bytes.LastIndexAny(start, "\r\n")+1]):
		used.Store(true)
		unmarked = named.NewDecoder()
	}
	return unicode.BOMOverride(unmarked)
}

type unlessUTF8 struct {
	transform.NopResetter
	named encoding.Encoding
	rest  transform.Transformer // of named, once it is needed
	used  *atomic.Bool
}

func (u *unlessUTF8) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	if u.rest != nil {
		return u.rest.Transform(dst, src, atEOF)
	}
	if len(dst) >= len(src) && utf8.Valid(src) {
		return copy(dst, src), len(src), nil
	}
	nDst, nSrc, err = encoding.UTF8Validator.Transform(dst, src, atEOF)
	if !errors.Is(err, encoding.ErrInvalidUTF8) {
		return nDst, nSrc, err
	}
	u.used.Store(true)
	if u.named != nil {
		u.rest = u.named.NewDecoder()
		return u.rest.Transform(dst, src, atEOF)
	}
	// One byte at a time, so that a stray one does not spoil the UTF-8 around it.
	written, read, _ := charmap.Windows1252.NewDecoder().Transform(dst[nDst:], src[nSrc:nSrc+1], true)
	return nDst + written, nSrc + read, transform.ErrShortDst
}
