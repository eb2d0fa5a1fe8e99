package main

import (
	"bytes"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/kith/kith/internal/problem"
)

// reportPath is the value of --report. It is checked as it is parsed, so that a long run is not wasted on a typo.
type reportPath string

func reportFlag(cmd *cobra.Command) *reportPath {
	path := new(reportPath)
	cmd.Flags().Var(path, "report", "also write a self-contained page to `FILE.html`")
	return path
}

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
