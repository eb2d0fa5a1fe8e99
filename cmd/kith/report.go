package main

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/kith/kith/internal/problem"
)

// reportPaths are the pages that a command is asked for.
type reportPaths struct{ full, anonymous reportPath }

func reportFlags(cmd *cobra.Command) *reportPaths {
	paths := new(reportPaths)
	cmd.Flags().Var(&paths.full, "report", "also write a self-contained page to `FILE.html`")
	cmd.Flags().Var(&paths.anonymous, "anonymous-report", "likewise, a `FILE.html` that lists no members")
	return paths
}

type pageWriter interface {
	WriteHTML(io.Writer) error
	WriteAnonymousHTML(io.Writer) error
}

// write puts the anonymous page last, so that it is the one that stays if both have one path.
func (p *reportPaths) write(pages pageWriter) error {
	return errors.Join(p.full.write(pages.WriteHTML), p.anonymous.write(pages.WriteAnonymousHTML))
}

// reportPath is checked as it is parsed, so that a long run is not wasted on a typo.
type reportPath string

func (p *reportPath) String() string { return string(*p) }
func (p *reportPath) Type() string   { return "string" }

func (p *reportPath) Set(path string) error {
	if extension := filepath.Ext(path); extension != ".html" && extension != ".htm" {
		return problem.BadInput.Errorf("the name must end in .html")
	}
	*p = reportPath(path)
	_, err := os.Stat(filepath.Dir(path))
	return err
}

func (p *reportPath) write(render func(io.Writer) error) error {
	if *p == "" {
		return nil
	}
	var page bytes.Buffer
	if err := render(&page); err != nil {
		return err
	}
	return os.WriteFile(string(*p), page.Bytes(), 0o666)
}
