package input

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding"
)

// startSize is how many bytes are read to find a file's format and encoding.
const startSize = 1 << 16

// layer is a file's content with some of its compression taken off.
type layer struct {
	stream io.Reader
	data   *io.SectionReader // the same bytes, if they can be read in any order
	depth  int
}

// unpack takes off layers until it reaches a format.
func (f *File) unpack(ctx context.Context, l layer, fallback encoding.Encoding) error {
	for ; f.Text == nil && f.Data == nil; l.depth++ {
		if l.depth > maxLayers {
			return fmt.Errorf("it is compressed more than %d times over; unpack it first", maxLayers)
		}
		var start []byte
		var err error
		start, l.stream = peek(l.stream)
		switch {
		case bytes.HasPrefix(start, []byte("\x1f\x8b")):
			err = f.gunzip(&l)
		case isZstd(start):
			err = f.unzstd(&l)
		case bytes.HasPrefix(start, []byte("PK\x03\x04")), bytes.HasPrefix(start, []byte("PK\x05\x06")):
			err = f.unzip(ctx, &l)
		case bytes.HasPrefix(start, []byte("PAR1\x15")), bytes.HasPrefix(start, []byte("PAR1")) && bytes.IndexByte(start, 0) > 0:
			f.Format = Parquet
			f.Data, err = f.dataOf(ctx, l)
		default:
			err = f.takeText(start, l.stream, fallback)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// peek returns the start of a stream, and the whole stream.
func peek(stream io.Reader) ([]byte, io.Reader) {
	buffered := bufio.NewReaderSize(stream, startSize)
	start, err := buffered.Peek(startSize)
	if err != nil { // Peek hands an error over only once
		return start, io.MultiReader(bytes.NewReader(start), failing{err})
	}
	return start, buffered
}

// failing is a reader that has nothing but an error.
type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }

func (f *File) dataOf(ctx context.Context, l layer) (*io.SectionReader, error) {
	if l.data != nil {
		return l.data, nil
	}
	data, err := f.spool(ctx, f.Limit(l.stream))
	if l.depth == 0 {
		f.passed.Store(0) // the copy is counted as it is read
	}
	return data, err
}

func (f *File) gunzip(l *layer) error {
	unpacked, err := gzip.NewReader(l.stream)
	if err != nil {
		return damaged("gzip", err)
	}
	l.stream, l.data = explained{unpacked, "gzip"}, nil
	if l.depth > 0 { // one layer of gzip cannot shrink by more than about 1,000
		l.stream = f.Limit(l.stream)
	}
	return nil
}

// isZstd also matches the skippable frame that pzstd writes first.
func isZstd(start []byte) bool {
	return bytes.HasPrefix(start, []byte("\x28\xb5\x2f\xfd")) || len(start) > 4 && start[0]>>4 == 5 && string(start[1:4]) == "\x2a\x4d\x18"
}

func (f *File) unzstd(l *layer) error {
	unpacked, err := zstd.NewReader(l.stream, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow), zstd.WithDecoderMaxMemory(maxWindow))
	if err != nil {
		return damaged("zstd", err)
	}
	f.OnClose(unpacked.Close)
	l.stream, l.data = f.Limit(explained{unpacked, "zstd"}), nil
	return nil
}

// explained says what the errors of a compressed stream mean.
type explained struct {
	reader io.Reader
	method string
}

func (e explained) Read(p []byte) (int, error) {
	n, err := e.reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = damaged(e.method, err)
	}
	return n, err
}

func damaged(method string, err error) error {
	switch {
	case errors.Is(err, ErrTooLarge):
		return ErrTooLarge
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return fmt.Errorf("the zstd data needs a window of more than %d MiB; unpack it first", maxWindow>>20)
	case errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("the %s data is cut off here; copy or download the file again", method)
	}
	return fmt.Errorf("the %s data is damaged (%w); copy or download the file again", method, err)
}
