package main

import (
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/kith/kith/internal/problem"
)

// searchOutput is where a result goes. A file is replaced only by a whole result.
type searchOutput struct {
	path string // empty for standard output
	mode fs.FileMode
}

// newSearchOutput tries the path before the search, so that a wrong one costs no time.
func newSearchOutput(path string, inputs ...string) (searchOutput, error) {
	if path == "" || path == "-" {
		return searchOutput{}, nil
	}
	out := searchOutput{path: path, mode: 0o666}
	if existing, err := os.Stat(path); err == nil {
		for _, input := range inputs {
			if info, err := os.Stat(input); err == nil && os.SameFile(info, existing) {
				return out, problem.BadInput.Errorf("%s is an input too; write the result to another file", path)
			}
		}
		out.mode = existing.Mode()
	}
	switch {
	case out.mode.IsDir():
		return out, problem.BadInput.Errorf("%s is a folder; name a file for the result", path)
	case !out.mode.IsRegular():
		return out, nil
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		out.path = target
	}
	file, err := out.open()
	if err != nil {
		return out, problem.BadInput.Errorf("cannot write %s: %w; check the path", path, errors.Unwrap(err))
	}
	return out, errors.Join(file.Close(), os.Remove(file.Name()))
}

// open returns a new draft beside a regular file, and a pipe or a device itself.
func (o searchOutput) open() (*os.File, error) {
	if !o.mode.IsRegular() {
		return os.OpenFile(o.path, os.O_WRONLY, 0)
	}
	return os.OpenFile(filepath.Join(filepath.Dir(o.path), ".kith-"+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, o.mode)
}

func (o searchOutput) write(content func(io.Writer) error) error {
	var err error
	if o.path == "" {
		err = content(os.Stdout)
	} else {
		err = o.writeFile(content)
	}
	if err == nil || errors.Is(err, syscall.EPIPE) { // the reader has seen enough
		return nil
	}
	return problem.Failed.Errorf("cannot write the result: %w", err)
}

func (o searchOutput) writeFile(content func(io.Writer) error) error {
	file, err := o.open()
	if err != nil {
		return err
	}
	err = errors.Join(content(file), file.Close())
	if !o.mode.IsRegular() {
		return err
	}
	if err == nil {
		err = os.Rename(file.Name(), o.path)
	}
	if err != nil {
		_ = os.Remove(file.Name()) // the first error says more
	}
	return err
}
