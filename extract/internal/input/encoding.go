package input

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// ByteOrderMark is UTF-8's.
const ByteOrderMark = "\ufeff"

// Charset is what is known of the encoding of a File's Text.
type Charset int

// The charsets.
const (
	Unmarked  Charset = iota // UTF-8, or else Windows-1252
	OnlyUTF8                 // by its byte-order mark, or the user's word
	Converted                // to UTF-8, where damage shows as U+FFFD
)

// NoteWindows1252 is the warning for text that ToUTF8 had to guess at.
const NoteWindows1252 = "the text is not UTF-8, and was read as Windows-1252; if that is wrong, name its encoding, as in --encoding windows-1251"

var errEncoding = errors.New("the text is damaged or in another encoding; save the file as UTF-8, " +
	"or name its encoding with --encoding, such as windows-1251, gbk or shift_jis")

// otherNames are what Python, Windows and people call encodings, where the registries do not.
var otherNames = map[string]string{
	"cp932": "shift_jis", "shiftjis": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "cp874": "windows-874",
	"utf8sig": "utf-8", "macroman": "macintosh", "maccyrillic": "x-mac-cyrillic", "eucjp": "euc-jp", "euckr": "euc-kr",
	"utf16": "utf-16", "utf16le": "utf-16le", "utf16be": "utf-16be", "iso2022jp": "iso-2022-jp",
}

var windowsPage = regexp.MustCompile(`^(?:win|windows)?(125\d)$`)

// Encoding returns the encoding of this name, or nil.
func Encoding(name string) encoding.Encoding {
	if name == "" {
		return nil
	}
	name = strings.ToLower(name)
	bare := strings.NewReplacer("-", "", "_", "", " ", "").Replace(name)
	for _, form := range []string{otherNames[bare], name, strings.ReplaceAll(name, "_", "-"), windowsPage.ReplaceAllString(bare, "cp$1")} {
		if known, err := htmlindex.Get(form); err == nil && known != encoding.Replacement {
			return known
		}
		if known, _ := ianaindex.IANA.Encoding(form); known != nil {
			return known
		}
	}
	return nil
}

// decode converts text whose encoding is marked or named, and sets the Charset.
func (f *File) decode(start []byte, text io.Reader, fallback encoding.Encoding) io.Reader {
	known := wideEncoding(start[:min(len(start), 512)])
	switch {
	case known != nil:
	case bytes.HasPrefix(start, []byte(ByteOrderMark)), fallback == unicode.UTF8:
		f.Charset = OnlyUTF8
		return text
	case fallback == nil:
		return text
	case isPlainlyUTF8(start, fallback), isWide(fallback) && bytes.IndexByte(start, 0) < 0:
		f.Charset = OnlyUTF8 // one flag serves all the files, and they need not be alike
		return text
	default:
		known = fallback
	}
	f.Charset = Converted
	return known.NewDecoder().Reader(text)
}

// isPlainlyUTF8 needs several characters beyond ASCII, since one or two from a code page can look like UTF-8 by chance. Against a
// single-byte code page one Latin letter is enough, since it would read as an unlikely pair such as Ã©.
func isPlainlyUTF8(start []byte, other encoding.Encoding) bool {
	const enoughExtraBytes = 4
	if len(start) == startSize {
		start = start[:bytes.LastIndexAny(start, "\r\n ,")+1]
	}
	_, singleBytes := other.(*charmap.Charmap)
	isAccented := func(r rune) bool { return 'À' <= r && r <= 'ž' }
	return utf8.Valid(start) && (len(start)-utf8.RuneCount(start) >= enoughExtraBytes || singleBytes && bytes.ContainsFunc(start, isAccented))
}

// isWide reports whether an encoding is like UTF-16, whose line ends and separators have a zero byte.
func isWide(e encoding.Encoding) bool {
	lineEnd, _ := e.NewEncoder().String("\n")
	return strings.Contains(lineEnd, "\x00")
}

func wideEncoding(start []byte) encoding.Encoding {
	var zeros [2]int
	for i, b := range start {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case bytes.HasPrefix(start, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(start, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case bytes.HasPrefix(start, []byte("\xff\xfe")), bytes.HasPrefix(start, []byte("\xfe\xff")):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	// With no mark, the separators and line ends still show as zeros in every other place.
	case zeros[1] > 1+4*zeros[0]+len(start)/32:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case zeros[0] > 1+4*zeros[1]+len(start)/32:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// ToUTF8 checks a piece of Text, and reports whether it took it for Windows-1252.
// Deciding piece by piece makes the result independent of where a file is split.
func (c Charset) ToUTF8(piece []byte) (text []byte, guessed bool, err error) {
	switch {
	case c != Converted && utf8.Valid(piece):
		return piece, false, nil
	case c == OnlyUTF8, c == Unmarked && isPartlyUTF8(piece):
		return piece, false, errEncoding
	case c == Unmarked:
		text = make([]byte, 0, 2*len(piece))
		for _, b := range piece {
			text = utf8.AppendRune(text, charmap.Windows1252.DecodeByte(b))
		}
	default:
		text = piece
	}
	if bytes.ContainsRune(text, utf8.RuneError) {
		err = errEncoding
	}
	return text, c == Unmarked, err
}

// isPartlyUTF8 spots a character of several bytes, which Windows-1252 hardly ever spells by chance.
func isPartlyUTF8(piece []byte) bool {
	return bytes.ContainsFunc(piece, func(r rune) bool { return r >= utf8.RuneSelf && r != utf8.RuneError })
}
