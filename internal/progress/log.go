package progress

import (
	"bytes"
	"context"
	"io"
	"log/slog"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode"
)

// logHandler writes the message first and as it is, for people to read. A text handler formats the attributes.
type logHandler struct {
	slog.Handler
	*logOutput
}

type logOutput struct {
	out      io.Writer
	withTime bool

	mu    sync.Mutex
	attrs bytes.Buffer
}

// NewLogHandler returns a handler that writes lines such as "warning: message  key=value".
func NewLogHandler(out io.Writer, withTime bool) slog.Handler {
	output := &logOutput{out: out, withTime: withTime}
	return logHandler{slog.NewTextHandler(&output.attrs, nil), output}
}

func (h logHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return logHandler{h.Handler.WithAttrs(attrs), h.logOutput}
}

func (h logHandler) WithGroup(name string) slog.Handler {
	return logHandler{h.Handler.WithGroup(name), h.logOutput}
}

func (h logHandler) Handle(ctx context.Context, record slog.Record) error {
	line := record.Message
	if strings.ContainsFunc(line, unicode.IsControl) {
		line = strconv.Quote(line)
	}
	switch {
	case record.Level >= slog.LevelError:
		line = "error: " + line
	case record.Level >= slog.LevelWarn:
		line = "warning: " + line
	}
	if h.withTime {
		line = record.Time.Format(time.RFC3339) + " " + line
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.attrs.Reset()
	record.Time, record.Level, record.Message = time.Time{}, slog.LevelInfo, ""
	if err := h.Handler.Handle(ctx, record); err != nil {
		return err
	}
	attrs := strings.TrimPrefix(h.attrs.String(), `level=INFO msg=""`)
	if attrs != "\n" {
		line += " "
	}
	_, err := io.WriteString(h.out, line+attrs)
	return err
}
