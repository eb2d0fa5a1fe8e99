package demo

import (
	"bytes"
	"context"
	_ "embed" // the config's template
	"errors"
	"io/fs"
	"os"
	"strconv"
	"text/template"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/setup"
)

//go:embed kith.yaml.tmpl
var configTemplate string

// SetUp loads the graph and writes a config for it at path. It changes nothing
// if the database holds other data, or the path another config.
func SetUp(ctx context.Context, servers setup.Servers, path string) (Loaded, error) {
	if err := servers.Resolve("the demo"); err != nil {
		return Loaded{}, err
	}
	text, err := configText(servers, true)
	if err != nil {
		return Loaded{}, err
	}
	c, err := config.Parse(text)
	if err != nil {
		return Loaded{}, problem.BadInput.Errorf("the flags do not make a valid config; see `kith demo --help`:\n%w", err)
	}
	db, err := neo.Open(ctx, c.Neo4j)
	if err != nil {
		return Loaded{}, err
	}
	defer db.Close()
	return writeAndLoad(ctx, db, servers, path)
}

func writeAndLoad(ctx context.Context, db *neo.DB, servers setup.Servers, path string) (Loaded, error) {
	found, already, err := findDemo(ctx, db)
	if err != nil {
		return Loaded{}, err
	}
	text, err := configText(servers, !already || found.isDated())
	if err != nil {
		return Loaded{}, err
	}
	created, err := writeUnlessDifferent(path, text)
	if err != nil {
		return Loaded{}, err
	}
	loaded, err := Load(ctx, db)
	if err != nil && created {
		_ = os.Remove(path) // it would stand in the way of a try with other flags
	}
	return loaded, err
}

func configText(s setup.Servers, dated bool) (text []byte, err error) {
	var buffer bytes.Buffer
	// Go's quoting is valid YAML.
	err = template.Must(template.New("").Funcs(template.FuncMap{"quote": strconv.Quote}).Parse(configTemplate)).Execute(&buffer, struct {
		setup.Servers
		Dated bool
	}{s, dated})
	return buffer.Bytes(), err
}

func writeUnlessDifferent(path string, text []byte) (created bool, err error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if errors.Is(err, fs.ErrExist) {
		if existing, _ := os.ReadFile(path); !bytes.Equal(existing, text) {
			return false, problem.BadInput.Errorf("%s holds another config; remove it, or name a new file with -c FILE", path)
		}
		return false, nil
	}
	if err != nil {
		return false, problem.BadInput.Errorf("cannot write the config: %w; name another file with -c FILE", err)
	}
	_, err = file.Write(text)
	return true, errors.Join(err, file.Close())
}
