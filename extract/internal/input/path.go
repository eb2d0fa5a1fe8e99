package input

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/kith/kith/internal/problem"
)

// Stdin is the path that stands for standard input.
const Stdin = "-"

// openPath returns a file's bytes and their number, which is 0 if unknown. A regular file comes as an *os.File.
func openPath(ctx context.Context, path string) (io.ReadCloser, int64, error) {
	file := os.Stdin
	if path != Stdin {
		var err error
		file, err = os.Open(filepath.Clean(path))
		if err != nil {
			return nil, 0, cannotOpen(path, err)
		}
	}
	info, err := file.Stat()
	if err != nil {
		_ = file.Close()
		return nil, 0, cannotOpen(path, err)
	}
	if info.Mode().IsRegular() {
		return file, info.Size(), nil
	}
	return interruptible(ctx, file), 0, nil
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
