package survey

import (
	"bytes"
	"context"
	_ "embed" // the config's template
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"strconv"
	"strings"
	"text/template"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/setup"
)

// Options are the flags of kith init.
type Options struct {
	setup.Servers
	Label string // empty: chosen from the database, like Key
	Key   string
}

//go:embed kith.yaml.tmpl
var templateText string

var configTemplate = template.Must(template.New("").Funcs(template.FuncMap{
	"yaml": yamlText, "list": yamlList, "summary": summary, "audience": audienceName, "route": yamlRoute, "lines": yamlBlock,
	"first": func(count int, items []string) []string { return items[:min(count, len(items))] },
}).Parse(templateText))

// WriteConfig surveys the database and writes a config for it at path, which must not exist.
func WriteConfig(ctx context.Context, o Options, path string) (Findings, error) {
	if _, err := os.Lstat(path); err == nil {
		return Findings{}, explainWrite(path, fs.ErrExist)
	}
	if err := o.Resolve("kith init"); err != nil {
		return Findings{}, err
	}
	// The connection is made from a config too, so that it works exactly when the written one does.
	_, draft, err := o.render(Findings{Label: Counted{Name: "Node"}, Key: "id", Relationships: []Counted{{Name: "LINK"}}})
	if err != nil {
		return Findings{}, problem.BadInput.Errorf("the flags do not make a valid config; see `kith init --help`:\n%w", err)
	}
	db, err := neo.Open(ctx, draft.Neo4j)
	if err != nil {
		return Findings{}, err
	}
	defer db.Close()
	found, err := look(ctx, db, strings.TrimPrefix(o.Label, ":"), o.Key)
	if err != nil {
		return found, err
	}
	text, _, err := o.render(found)
	if err != nil {
		return found, problem.BadInput.Errorf("the names in the database do not make a valid config; choose others with --label and --key:\n%w", err)
	}
	return found, create(path, text)
}

func (o *Options) render(found Findings) ([]byte, *config.Config, error) {
	var text bytes.Buffer
	err := configTemplate.Execute(&text, struct {
		Server *Options
		Findings
	}{o, found})
	if err != nil {
		return nil, nil, err
	}
	parsed, err := config.Parse(text.Bytes())
	return text.Bytes(), parsed, err
}

func create(path string, text []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err != nil {
		return explainWrite(path, err)
	}
	_, err = file.Write(text)
	err = errors.Join(err, file.Close())
	if err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}

func explainWrite(path string, err error) error {
	if errors.Is(err, fs.ErrExist) {
		return problem.BadInput.Errorf("%s exists already; remove it, or name a new file with -c FILE", path)
	}
	return problem.BadInput.Errorf("cannot write the config: %w; name another file with -c FILE", err)
}

var (
	plainWord = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]*$`)
	yamlWord  = regexp.MustCompile(`(?i)^(null|true|false|yes|no|on|off|y|n)$`)
	variable  = regexp.MustCompile(`\$\{[A-Za-z_]\w*(:-[^{}\n]*)?\}`)
	seedLabel = regexp.MustCompile(`^([A-Za-z0-9][A-Za-z0-9_-]{0,50}?)[_-]?(?:Seed|SEED|_seed)[sS]?$`)
)

// escapeVariables doubles the dollar of each ${NAME}, which the loader would replace.
func escapeVariables(text string) string { return variable.ReplaceAllString(text, "$$$0") }

// yamlText writes text so that the config's loader returns it unchanged. Go's quoting is valid YAML.
func yamlText(text string) string {
	if plainWord.MatchString(text) && !yamlWord.MatchString(text) {
		return text
	}
	return strconv.Quote(escapeVariables(text))
}

// yamlBlock writes lines as the value of a key on the second level. Only quotes can hold every character.
func yamlBlock(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return r != '\n' && !strconv.IsPrint(r) }) || variable.MatchString(text) {
		return yamlText(text)
	}
	return "|-\n    " + strings.ReplaceAll(text, "\n", "\n    ")
}

func yamlList(items []string) string {
	quoted := make([]string, len(items))
	for i, item := range items {
		quoted[i] = yamlText(item)
	}
	return strings.Join(quoted, ", ")
}

// summary lists the most frequent few, for a comment.
func summary(counts []Counted) string {
	const shown = 5
	var parts []string
	for _, c := range counts[:min(len(counts), shown)] {
		parts = append(parts, fmt.Sprintf("%s (%d)", yamlText(c.Name), c.Count))
	}
	if len(counts) > shown {
		parts = append(parts, fmt.Sprintf("and %d more", len(counts)-shown))
	}
	return strings.Join(parts, ", ")
}

// audienceName returns "sports" for the label SportsSeed, and "" for one that does not mark seeds.
func audienceName(label string) string {
	if strings.EqualFold(label, "seed") {
		return "community"
	}
	if match := seedLabel.FindStringSubmatch(label); match != nil {
		return strings.ToLower(match[1])
	}
	return ""
}

// yamlRoute writes an entry of graph.items.
func yamlRoute(r Route) string {
	if r.Cypher != "" {
		return "{cypher: " + yamlText(r.Cypher) + "}"
	}
	via := yamlList(r.Via)
	if len(r.Via) > 1 {
		via = "[" + via + "]"
	}
	entries := []string{"via: " + via, "label: " + yamlText(r.Label)}
	for _, entry := range [][2]string{{"title", r.Title}, {"timeProperty", r.TimeProperty}, {"weightProperty", r.WeightProperty}} {
		if entry[1] != "" {
			entries = append(entries, entry[0]+": "+yamlText(entry[1]))
		}
	}
	return "{" + strings.Join(entries, ", ") + "}"
}
