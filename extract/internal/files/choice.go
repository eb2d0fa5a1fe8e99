package files

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/internal/problem"
)

// choice is the user's columns for a file of items, in the order of fileLogColumns: a name or a number,
// tabular.Absent, or "" for one that is to be found.
type choice [4]string

var (
	roles       = []string{fileSource: "node", fileTarget: "item", fileEdgeWeight: "weight", fileTime: "time"}
	listEntries = regexp.MustCompile(`(?:"[^"]*"|[^,])*,`)
)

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

// parseChoice takes entries in order, like Email,SKU,-,Date, or by name, like node=Email,time=Date.
func parseChoice(entries []string, flag string) (c choice, err error) {
	if len(entries) == 0 {
		return c, nil
	}
	if role, _, named := strings.Cut(entries[0], "="); !named || !slices.Contains(roles, role) {
		if len(entries) == 1 || len(entries) > len(c) {
			return c, problem.BadInput.Errorf("%s takes two or three columns, and a time as a fourth; write them as NODE,ITEM[,WEIGHT[,TIME]], with - for one that is absent, or as node=NAME,item=NAME,weight=NAME,time=NAME", flag)
		}
		c[fileEdgeWeight] = tabular.Absent
		for column, entry := range entries {
			c[column] = cmp.Or(unquoted(entry), tabular.Absent)
		}
		return c, nil
	}
	for _, entry := range entries {
		role, name, named := strings.Cut(entry, "=")
		column := slices.Index(roles, strings.TrimSpace(role))
		if !named || column < 0 || c[column] != "" {
			return c, problem.BadInput.Errorf("%s cannot have %.60q; give each of node=, item=, weight= and time= once at most", flag, entry)
		}
		c[column] = cmp.Or(unquoted(name), tabular.Absent)
	}
	return c, nil
}

// undated returns the choice as the Chosen of a file that is read without times. It is false if that needs an end which the choice lacks.
func (c choice) undated() (chosen []string, ok bool) {
	isGiven := func(name string) bool { return name != "" && name != tabular.Absent }
	switch {
	case c[fileSource]+c[fileTarget]+c[fileEdgeWeight] == "":
		return nil, true
	case isGiven(c[fileEdgeWeight]):
		chosen = c[:fileTime]
	default:
		chosen = c[:fileEdgeWeight]
	}
	return chosen, isGiven(c[fileSource]) && isGiven(c[fileTarget])
}
