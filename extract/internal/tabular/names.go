package tabular

import (
	"math"
	"regexp"
	"slices"
	"strings"
)

// parquetIndex is what pandas calls an index with no name.
const parquetIndex = "__index_level_0__"

var (
	word = regexp.MustCompile(`\p{Lu}+\p{Ll}*|\pL[\p{Ll}\p{Lo}\pM]*|\d+`)

	timeWords  = setOf(strings.Fields("time timestamp timeset ts t date datetime year month day when since at created updated modified epoch unixtime"))
	spanWords  = setOf(strings.Fields("time year month day"))
	indexWords = setOf(strings.Fields("id key index idx row rowid rownames unnamed uuid pk nr no"))
)

// Words splits a column's name into its words and numbers, in lower case.
func Words(name string) []string {
	words := word.FindAllString(decoration.ReplaceAllString(name[:min(len(name), 200)], ""), -1)
	for i := range words {
		words[i] = strings.ToLower(words[i])
	}
	return words
}

func isIndexName(name string) bool { return name == "" || name == "Unnamed: 0" || name == parquetIndex }

// IsTimeName reports whether a column's name says that it holds times.
func IsTimeName(name string) bool {
	words := Words(name)
	return len(words) > 0 && (timeWords[words[len(words)-1]] || len(words) > 1 && slices.Contains([]string{"date", "created", "timestamp", "valid", "effective"}, words[0]))
}

func isIDName(name string) bool {
	words := Words(name)
	return len(words) > 0 && indexWords[words[len(words)-1]]
}

// isOwnID reports whether a column is named like the id or number of the row itself.
func isOwnID(name string) bool {
	words := Words(name)
	return isIndexName(name) || len(words) == 0 || len(words) == 1 && indexWords[words[0]]
}

// IsBookkeeping reports whether a column is named like an id or a time, so that its numbers measure nothing.
// Names like call_time and jaccard_index may be either, and are judged by the cells, if there are any.
func IsBookkeeping(name string, cells []string) bool {
	words := Words(name)
	switch {
	case len(words) > 1 && spanWords[words[len(words)-1]]:
		return CouldBeTimes(cells)
	case len(words) > 1 && words[len(words)-1] == "index":
		return every(cells, isInteger)
	}
	return isOwnID(name) || isIDName(name) || IsTimeName(name)
}

// CouldBeTimes reports whether numbers look like years, dates or Unix times.
func CouldBeTimes(cells []string) bool {
	const smallestDate = 19000101
	cells = slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { _, ok := parsePlain(cell); return !ok })
	within := func(low, high float64) bool {
		return every(cells, func(cell string) bool {
			value, _ := parsePlain(cell)
			return low <= value && value <= high
		})
	}
	return within(smallestDate, math.MaxFloat64) || within(1900, 2100)
}
