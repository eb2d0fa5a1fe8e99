package input

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/transform"

	"github.com/kith/kith/internal/charset"
)

// ByteOrderMark is UTF-8's.
const ByteOrderMark = "\ufeff"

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

var declaredEncoding = regexp.MustCompile(`^\s*<\?xml[^>]*\sencoding\s*=\s*["']([^"']+)`)

func (f *File) decode(start []byte, text io.Reader, named encoding.Encoding) io.Reader {
	if declared := declaredEncoding.FindSubmatch(start); declared != nil && !strings.EqualFold(string(declared[1]), "UTF-8") {
		named = Encoding(string(declared[1]))
	}
	f.named, f.wide = named != nil, bytes.IndexByte(start, 0) >= 0
	return transform.NewReader(text, charset.NewDecoder(start, named, &f.notUTF8))
}

// CheckText fails for a piece of Text that was not in the file's encoding. In UTF-8, U+FFFD is a character like any other.
func (f *File) CheckText(piece []byte) error {
	if !utf8.Valid(piece) || (f.wide || f.notUTF8.Load()) && bytes.ContainsRune(piece, utf8.RuneError) {
		return errEncoding
	}
	return nil
}

func (f *File) warnOfEncoding() {
	if f.notUTF8.Load() && !f.named {
		f.Warn("the text is not UTF-8, and was read as Windows-1252; if that is wrong, name its encoding, as in --encoding windows-1251")
	}
}
