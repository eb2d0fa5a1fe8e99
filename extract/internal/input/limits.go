package input

import (
	"context"
	"fmt"
	"io"
	"os"
)

const (
	maxLayers = 3         // of compression
	maxWindow = 128 << 20 // of zstd; its own tool asks for a flag above this
	maxSpool  = 2 << 30

	// Real graphs compress to a twentieth or so. At a much higher ratio, a tiny file could fill the memory.
	freeRoom = 64 << 20
	maxRatio = 200
)

// ErrTooLarge means that a file unpacks to more than its Room.
var ErrTooLarge = fmt.Errorf("it unpacks to more than %d MiB and %d times its size; if you trust it, unpack it or export it as CSV first",
	freeRoom>>20, maxRatio)

// Room returns how many bytes may come out of so many stored ones.
func Room(stored int64) int64 { return freeRoom + maxRatio*stored }

// Limit fails with ErrTooLarge once unpacked has yielded more than the Room of what has been read of the file.
func (f *File) Limit(unpacked io.Reader) io.Reader { return &limited{reader: unpacked, file: f} }

type limited struct {
	reader  io.Reader
	file    *File
	yielded int64
}

func (l *limited) Read(p []byte) (int, error) {
	if l.yielded > Room(l.file.passed.Load()) {
		return 0, ErrTooLarge
	}
	n, err := l.reader.Read(p)
	l.yielded += int64(n)
	return n, err
}

// spool copies a stream to a temporary file, for the formats whose index is at the end.
func (f *File) spool(ctx context.Context, stream io.Reader) (*io.SectionReader, error) {
	file, err := os.CreateTemp("", "kith-")
	if err != nil {
		return nil, fmt.Errorf("it needs a temporary copy: %w; set TMPDIR to a folder that can be written", err)
	}
	// Where an open file can be removed, not even a crash leaves it behind.
	_ = os.Remove(file.Name())
	f.OnClose(func() {
		_ = file.Close()
		_ = os.Remove(file.Name())
	})
	defer context.AfterFunc(ctx, func() { _ = file.Close() })()
	size, err := io.Copy(file, io.LimitReader(stream, maxSpool+1))
	if size > maxSpool {
		err = fmt.Errorf("its temporary copy would be over %d GiB; give the path of the file itself, unpacked", maxSpool>>30)
	}
	return io.NewSectionReader(file, 0, size), err
}
