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
	path    string // empty for standard output
	file    *os.File
	isDraft bool // file takes the place of path once it is written
}

// openSearchOutput runs before the search, so that a wrong path costs no time.
func openSearchOutput(path string, inputs ...string) (*searchOutput, error) {
	if path == "" || path == "-" {
		return &searchOutput{file: os.Stdout}, nil
	}
	out, mode := &searchOutput{path: path}, fs.FileMode(0o666)
	existing, err := os.Stat(path)
	if err == nil {
		for _, input := range inputs {
			if info, err := os.Stat(input); err == nil && os.SameFile(info, existing) {
				return nil, problem.BadInput.Errorf("%s is an input too; write the result to another file", path)
			}
		}
		mode = existing.Mode()
	}
	if out.isDraft = mode.IsRegular(); out.isDraft {
		if target, err := filepath.EvalSymlinks(path); err == nil {
			out.path = target
		}
		draft := filepath.Join(filepath.Dir(out.path), ".kith-"+rand.Text())
		out.file, err = os.OpenFile(filepath.Clean(draft), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	} else {
		out.file, err = os.OpenFile(filepath.Clean(path), os.O_WRONLY, 0)
	}
	if err != nil {
		return nil, problem.BadInput.Errorf("cannot write %s: %w; check the path", path, errors.Unwrap(err))
	}
	return out, nil
}

func (o *searchOutput) write(content func(io.Writer) error) error {
	err := content(o.file)
	if err == nil && o.path != "" {
		err = o.file.Close()
	}
	if err == nil && o.isDraft {
		err = os.Rename(o.file.Name(), o.path)
	}
	if err == nil || errors.Is(err, syscall.EPIPE) { // the reader has seen enough
		return nil
	}
	return problem.Failed.Errorf("cannot write the result: %w", err)
}

// discard removes a draft that was never finished.
func (o *searchOutput) discard() {
	if o.isDraft {
		_ = o.file.Close()
		_ = os.Remove(o.file.Name())
	}
}
