package config

import (
	"os"
	"regexp"
	"strings"
)

// While the YAML is parsed, noncharacters stand in for the braces of ${NAME} and {audience}
// and for the colon of :Label, so that these need no quotes inside [ ] and { }. Variables'
// values are put in only afterwards, and so are never parsed.
const (
	openMask  = "\ufdd0"
	closeMask = "\ufdd1"
	colonMask = "\ufdd2"
)

var (
	braced   = regexp.MustCompile(`(\$)\{([A-Za-z_]\w*(?::-[^{}\n]*)?)\}|\{(audience)\}`)
	variable = regexp.MustCompile(`(\$?)\$` + openMask + `(\w+)(:-[^` + closeMask + `]*)?` + closeMask)
	unmasker = strings.NewReplacer(openMask, "{", closeMask, "}", colonMask, ":")
	label    = regexp.MustCompile("([\\[,]\\s*|: +):([\\pL_`])")
)

func mask(text string) string {
	text = label.ReplaceAllString(text, "${1}"+colonMask+"${2}")
	return braced.ReplaceAllString(text, "${1}"+openMask+"${2}${3}"+closeMask)
}

func unmask(text string) string { return unmasker.Replace(text) }

// expand replaces ${NAME} and ${NAME:-fallback}. $${NAME} is the text ${NAME}, and any other $ is itself.
func (d *decoder) expand(at path, masked string) (text string, ok bool) {
	if !strings.Contains(masked, openMask) {
		return unmask(masked), true
	}
	var expanded strings.Builder
	var unset []string
	done := 0
	for _, span := range variable.FindAllStringIndex(masked, -1) {
		match := variable.FindStringSubmatch(masked[span[0]:span[1]])
		value, set := os.LookupEnv(match[2])
		switch {
		case match[1] != "":
			value = unmask(match[0][1:])
		case value == "" && match[3] != "":
			value = unmask(match[3][len(":-"):])
		case !set:
			unset = append(unset, match[2])
		}
		if !d.spend(len(value)) {
			return "", false
		}
		expanded.WriteString(unmask(masked[done:span[0]]) + value)
		done = span[1]
	}
	if len(unset) > 0 {
		d.add(at, "%s", describeUnset(unset))
		return "", false
	}
	return expanded.String() + unmask(masked[done:]), true
}

func describeUnset(names []string) string {
	if len(names) > 1 {
		return "the environment variables " + clip(strings.Join(names, ", ")) + " are not set; export them"
	}
	var known []string
	for _, entry := range os.Environ() {
		name, _, _ := strings.Cut(entry, "=")
		known = append(known, name)
	}
	name := clip(names[0])
	return "the environment variable " + name + " is not set" + didYouMean(name, known) + "; export it, or give a fallback as in ${" + name + ":-value}"
}
