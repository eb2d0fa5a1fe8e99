package files

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/internal/problem"
)

var listEntries = regexp.MustCompile(`(?:"[^"]*"|[^,])*,`)

// splitList cuts a list at the commas that are outside quotes.
func splitList(list string) (entries []string) {
	for _, entry := range listEntries.FindAllString(list+",", -1) {
		entries = append(entries, strings.TrimSuffix(entry, ","))
	}
	return entries
}

func unquoted(name string) string {
	if len(name) > 1 && name[0] == '"' && name[len(name)-1] == '"' {
		return name[1 : len(name)-1]
	}
	return name
}

// parseChoice returns the Chosen of a tabular.Spec, from entries in order, like Email,SKU,-,Date, or by name, like node=Email,time=Date.
func parseChoice(entries []string, columns []tabular.Column, flag string) ([]string, error) {
	if len(entries) == 0 {
		return nil, nil
	}
	chosen, roles := make([]string, len(columns)), make([]string, len(columns))
	for i, column := range columns {
		roles[i] = column.Names[0]
	}
	form := strings.Join(roles, "=NAME,") + "=NAME"
	if role, _, named := strings.Cut(entries[0], "="); !named || !slices.Contains(roles, strings.TrimSpace(role)) {
		if len(entries) > len(columns) || len(entries) == 1 && len(columns) > fileTime {
			return nil, problem.BadInput.Errorf("%s cannot have %.60q; give %s, with - for one that is absent, or the names alone in that order: two or three columns for items",
				flag, strings.Join(entries, ","), form)
		}
		for column := range chosen {
			if column < len(entries) {
				chosen[column] = cmp.Or(unquoted(entries[column]), tabular.Absent)
			} else if columns[column].Kind != tabular.Time {
				chosen[column] = tabular.Absent
			}
		}
		return chosen, nil
	}
	for _, entry := range entries {
		role, name, named := strings.Cut(entry, "=")
		column := slices.Index(roles, strings.TrimSpace(role))
		if !named || column < 0 || chosen[column] != "" {
			return nil, problem.BadInput.Errorf("%s cannot have %.60q; give each of %s once at most", flag, entry, form)
		}
		chosen[column] = cmp.Or(unquoted(name), tabular.Absent)
	}
	return chosen, nil
}

// choose gives a Spec its Chosen. Once the ids are named, another column is taken only under its own name.
func choose(spec *tabular.Spec, chosen []string) {
	spec.Chosen = chosen
	for i, column := range spec.Columns {
		if chosen == nil || !column.Optional && chosen[i] == "" {
			return
		}
		if column.Optional {
			spec.Columns = slices.Clone(spec.Columns)
			spec.Columns[i].Names = column.Names[:1]
		}
	}
}

// parseDrops takes lists like status=cancelled,refunded,customer=0, where a value with no column has the one before it.
func parseDrops(lists []string) (drops []tabular.Drop, _ error) {
	for _, list := range lists {
		for i, entry := range splitList(list) {
			if parts := dropEntry.FindStringSubmatch(entry); parts != nil {
				drops, entry = append(drops, tabular.Drop{Column: unquoted(strings.TrimSpace(parts[1]))}), parts[2]
			} else if i == 0 {
				return nil, problem.BadInput.Errorf("--drop-rows cannot start with %.60q; write it as COLUMN=VALUE, as in status=cancelled,refunded", entry)
			}
			last := &drops[len(drops)-1]
			last.Values = append(last.Values, unquoted(strings.TrimSpace(entry)))
		}
	}
	return drops, nil
}

var dropEntry = regexp.MustCompile(`^(?s)("[^"]*"|[^"=]+)=(.*)$`)

// checkDrops wants each column in one of the tables at least.
func checkDrops(drops []tabular.Drop, tables []*tabular.Table) error {
	var names []string
	for _, t := range tables {
		names = append(names, t.Header()...)
	}
	for _, drop := range drops {
		if !slices.ContainsFunc(tables, func(t *tabular.Table) bool { return t.Drops(drop.Column) }) {
			return problem.BadInput.Errorf("--drop-rows names the column %.60q, which no table of edges or items has%s; give a name from the header, or a number from 1",
				drop.Column, problem.DidYouMean(drop.Column, names))
		}
	}
	return nil
}
