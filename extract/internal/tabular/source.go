package tabular

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/klauspost/compress/gzip"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/progress"
)

// Stdin is the path that stands for standard input.
const Stdin = "-"

const byteOrderMark = "\ufeff"

// openPath returns a file's bytes and their number, which is 0 if unknown.
func openPath(ctx context.Context, path string) (io.ReadCloser, int64, error) {
	file := os.Stdin
	if path != Stdin {
		var err error
		if file, err = os.Open(filepath.Clean(path)); err != nil {
			return nil, 0, cannotOpen(path, err)
		}
	}
	info, err := file.Stat()
	if err == nil && info.IsDir() {
		err = errors.New("it is a folder")
	}
	if err != nil {
		_ = file.Close()
		return nil, 0, cannotOpen(path, err)
	}
	if info.Mode().IsRegular() {
		return file, info.Size(), nil
	}
	return interruptible(ctx, file), 0, nil
}

// Exists returns the error that Open would give for a missing file. It does not open it, which would disturb a pipe.
func Exists(path string) error {
	if _, err := os.Stat(path); err != nil && path != Stdin {
		return cannotOpen(path, err)
	}
	return nil
}

func cannotOpen(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	entries, _ := os.ReadDir(filepath.Dir(path))
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = entry.Name()
	}
	hint := ""
	if errors.Is(err, fs.ErrNotExist) {
		hint = problem.DidYouMean(filepath.Base(path), names)
	}
	return problem.BadInput.Errorf("cannot read %s: %w%s; check the path", path, err, hint)
}

// interruptible lets ctx end a read that waits on a pipe or a terminal.
func interruptible(ctx context.Context, file io.ReadCloser) io.ReadCloser {
	reader, writer := io.Pipe()
	stop := context.AfterFunc(ctx, func() { writer.CloseWithError(ctx.Err()) })
	go func() {
		defer stop()
		_, err := io.Copy(writer, file)
		writer.CloseWithError(errors.Join(err, file.Close()))
	}()
	return reader
}

// counted reports the bytes that pass through it.
type counted struct {
	io.Reader
	phase *progress.Phase
}

func (c counted) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.phase.Add(n)
	return n, err
}

// gzipped explains the errors of a compressed stream.
type gzipped struct{ io.Reader }

func (g gzipped) Read(p []byte) (int, error) {
	n, err := g.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = badGzip(err)
	}
	return n, err
}

func badGzip(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the gzip data is cut off here; copy or download the file again")
	}
	return fmt.Errorf("the gzip data is damaged (%w); copy or download the file again", err)
}

// otherFormats are refused by name, since parts of them could pass for a table.
var otherFormats = []struct {
	offset              int
	magic, name, advice string
}{
	{0, "PK\x03\x04", "a workbook or a zip archive", "save the sheet as CSV, or unpack the archive"},
	{0, "\xd0\xcf\x11\xe0", "an Excel workbook", "save the sheet as CSV"},
	{0, "PAR1\x15", "a Parquet file", "export it as CSV"},
	{0, "\x1f\x8b", "gzipped twice", "unpack it once"},
	{4, "1AY&SY", "compressed with bzip2", "unpack it first"},
	{0, "\xfd7zXZ", "compressed with xz", "unpack it first"},
	{0, "\x28\xb5\x2f\xfd", "compressed with zstd", "unpack it first"},
	{257, "ustar\x00", "a tar archive", "unpack it first"},
	{257, "ustar  \x00", "a tar archive", "unpack it first"},
}

// asText unpacks raw and turns UTF-16 and UTF-32 into UTF-8.
func asText(raw io.Reader) (text io.Reader, marked charset, err error) {
	buffered := bufio.NewReaderSize(raw, 1<<16)
	if magic, _ := buffered.Peek(2); string(magic) == "\x1f\x8b" {
		unpacked, err := gzip.NewReader(buffered)
		if err != nil {
			return nil, 0, badGzip(err)
		}
		buffered = bufio.NewReader(gzipped{unpacked})
	}
	start, err := buffered.Peek(512)
	text = buffered
	if err != nil && !errors.Is(err, io.EOF) { // Peek hands an error over only once
		text = io.MultiReader(bytes.NewReader(start), failing{err})
	}
	for _, format := range otherFormats {
		if bytes.HasPrefix(start[min(format.offset, len(start)):], []byte(format.magic)) {
			return nil, 0, fmt.Errorf("the file is %s, not a text table; %s", format.name, format.advice)
		}
	}
	if wide := wideEncoding(start); wide != nil {
		return wide.NewDecoder().Reader(text), converted, nil
	}
	if bytes.HasPrefix(start, []byte(byteOrderMark)) {
		marked = onlyUTF8
	}
	return text, marked, nil
}

// failing is a reader that has nothing but an error.
type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }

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
