// Package input opens a file, takes off its compression, and tells its format and encoding from its content.
package input

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"slices"
	"sync/atomic"

	"golang.org/x/text/encoding"

	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/progress"
)

// File is an open file whose format is known.
type File struct {
	Name   string // for messages
	Format Format
	Text   io.Reader         // in UTF-8, unless the format is Parquet or Workbook
	Data   *io.SectionReader // if it is
	Sheets string            // of a Workbook: the name or the pattern of those to read, or ""
	Quiet  bool              // Warn logs nothing

	named, wide bool // Text has an encoding by name, or one like UTF-16
	notUTF8     atomic.Bool

	phase    *progress.Phase
	passed   atomic.Int64 // bytes of the file as it is stored
	cleanups []func()
}

// Open opens a file or standard input; what names its rows in messages. Text that is not
// Unicode is in the fallback encoding, if that is not nil. The caller must Close the file.
func Open(ctx context.Context, path, what string, fallback encoding.Encoding) (*File, error) {
	stored, sheets := cutSheets(path)
	raw, size, err := openPath(ctx, stored)
	if err != nil {
		return nil, err
	}
	f := &File{Name: stored, Sheets: sheets, phase: progress.Begin(ctx, "read "+what, "bytes", size)}
	if path == Stdin {
		f.Name = "standard input"
	}
	f.OnClose(func() {
		_ = raw.Close()
		f.phase.End()
		f.warnOfEncoding()
	})
	outer := layer{stream: counted{ctx, raw, f}}
	if regular, ok := raw.(*os.File); ok {
		outer.data = io.NewSectionReader(regular, 0, size)
	}
	err = f.unpack(ctx, outer, fallback)
	if err == nil && sheets != "" && f.Format != Workbook {
		err = fmt.Errorf("it is no folder and no workbook, so it holds no %q; check the path", sheets)
	}
	if err != nil {
		err = f.Errorf("%w", err)
	}
	if ctx.Err() != nil {
		err = ctx.Err()
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

// OnClose adds a step to Close.
func (f *File) OnClose(cleanup func()) { f.cleanups = append(f.cleanups, cleanup) }

// Close closes the file, and removes what was unpacked.
func (f *File) Close() {
	for _, cleanup := range slices.Backward(f.cleanups) {
		cleanup()
	}
}

// Pass counts n more bytes of Data as read.
func (f *File) Pass(n int) {
	f.passed.Add(int64(n))
	f.phase.Add(n)
}

// Errorf returns an error of bad input that names the file.
func (f *File) Errorf(format string, args ...any) error {
	return problem.BadInput.Errorf("%s: %w", f.Name, fmt.Errorf(format, args...))
}

// Warn logs a remark on the file as a whole.
func (f *File) Warn(message string) {
	if !f.Quiet {
		slog.Warn(message, "file", f.Name)
	}
}

// counted reports the bytes that pass through it, and ends when its context does.
type counted struct {
	ctx    context.Context
	reader io.Reader
	file   *File
}

func (c counted) Read(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := c.reader.Read(p)
	c.file.Pass(n)
	return n, err
}
