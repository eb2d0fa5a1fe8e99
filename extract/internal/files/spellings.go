package files

import (
	"cmp"
	"fmt"
	"hash/maphash"
	"log/slog"
	"math/big"
	"math/bits"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/width"
)

const noBreakSpaces = "\u00a0\u202f\u2007"

var (
	// floatForm matches how pandas, R and spreadsheets write a whole number that has been a float: 2.0 or 1e+05.
	floatForm = regexp.MustCompile(`^-?(0|[1-9]\d{0,20})(,00?|\.0+|(\.\d{1,20})?[eE]\+?0?\d\d?)$`)

	// roundedForm matches a long id that has lost its last digits: Excel's 1.23457E+11, or pandas' 1.234567890123457e+18.
	roundedForm = regexp.MustCompile(`^-?\d([.,]\d{1,5}E\+1[1-5]|[.,]\d+[eE]\+(1[6-9]|[2-9]\d))$`)

	toPlainSpaces = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "\u2007", " ")
)

// plainForm undoes what data frames and word processors do to an id, and leaves its letters' case.
func plainForm(key string) string {
	if utf8.RuneCountInString(key) != len(key) {
		key = norm.NFC.String(width.Fold.String(toPlainSpaces.Replace(key)))
	}
	return cmp.Or(plainNumber(key), key)
}

// folded is the same for all the spellings of an id.
func folded(key string) string { return strings.ToLower(plainForm(key)) }

// warnOfSpellings names the ids that are in the graph twice, because they were written in two ways.
func warnOfSpellings(keys []string, what string, where ...any) {
	if example, count := findTwins(keys); count > 0 {
		unseen := ""
		if strings.ContainsAny(example[0]+example[1], noBreakSpaces) {
			unseen = ", one with a no-break space"
		} else if norm.NFKC.String(example[0]) == norm.NFKC.String(example[1]) {
			unseen = ", each in another Unicode form"
		}
		slog.Warn(fmt.Sprintf("some ids are written in two ways, such as %+q and %+q%s, and count as two %s; give --join-ids if they are one", example[0], example[1], unseen, what),
			append(where, "count", count)...)
	}
	warnOfRounding(keys, what, where...)
}

// warnOfRounding names the ids that were rounded. Only their first digits are left, so their full spelling cannot be found.
func warnOfRounding(keys []string, what string, where ...any) {
	var rounded []string
	for _, key := range keys {
		if len(key) > 4 && key[len(key)-3] == '+' && roundedForm.MatchString(key) {
			rounded = append(rounded, key)
		}
	}
	if len(rounded) > 0 {
		slog.Warn(fmt.Sprintf("some ids are rounded numbers, such as %q, which can split or merge %s; export the ids as text", slices.Min(rounded), what),
			append(where, "count", len(rounded))...)
	}
}

// findTwins counts the keys that fold like an earlier one, and returns the least such pair.
func findTwins(keys []string) (example [2]string, count int) {
	if !slices.ContainsFunc(keys, func(key string) bool { return folded(key) != key }) {
		return example, 0
	}
	// The high bits of a word are a hash, and the low ones the key's position.
	seed, words, positions := maphash.MakeSeed(), make([]uint64, len(keys)), uint64(1)<<bits.Len(uint(len(keys)))-1
	for i, key := range keys {
		words[i] = maphash.String(seed, folded(key))&^positions | uint64(i)
	}
	slices.Sort(words)
	for i := 1; i < len(words); i++ {
		if words[i]^words[i-1] > positions {
			continue
		}
		a, b := keys[words[i-1]&positions], keys[words[i]&positions]
		if folded(a) == folded(b) {
			if count++; count == 1 || min(a, b) < example[0] {
				example = [2]string{min(a, b), max(a, b)}
			}
		}
	}
	return example, count
}

// joinSpellings returns one key for each folded form, the new position of each old key, and those of the folded forms. An id keeps its
// letters' case, unless it is an email address or has several.
func joinSpellings(keys []string) (joined []string, positions []int32, byFolded map[string]int32) {
	positions, byFolded = make([]int32, len(keys)), map[string]int32{}
	for i, key := range keys {
		key, fold := plainForm(key), folded(key)
		at, known := byFolded[fold]
		if !known {
			at, byFolded[fold], joined = int32(len(joined)), int32(len(joined)), append(joined, key)
		}
		if joined[at] != key || strings.Contains(key, "@") {
			joined[at] = fold
		}
		positions[i] = at
	}
	return joined, positions, byFolded
}

func renumberAll(positions []int32, lists ...[]int32) {
	for _, list := range lists {
		for i, old := range list {
			list[i] = positions[old]
		}
	}
}

// joinNodes returns the keys, and a function that gives any spelling's.
func (r *graphFiles) joinNodes(keys []string) ([]string, func(string) string) {
	keys, positions, byFolded := joinSpellings(keys)
	for _, s := range r.items {
		renumberAll(positions, s.nodeLists()...)
	}
	for i := 0; r.edges != nil && i < len(r.edges.batches); i++ {
		renumberAll(positions, r.edges.batches[i].From, r.edges.batches[i].To)
	}
	return keys, func(key string) string {
		if at, ok := byFolded[folded(key)]; ok {
			return keys[at]
		}
		return key
	}
}

func (s *pairSource) joinItems() {
	var positions []int32
	s.titles, positions, _ = joinSpellings(s.titles)
	for _, batch := range s.batches {
		renumberAll(positions, batch.To)
	}
	for _, batch := range s.purchases {
		for i := 0; i < len(batch.Purchases) && len(positions) > 0; i++ {
			batch.Purchases[i].Item = positions[batch.Purchases[i].Item]
		}
	}
}

func plainNumber(key string) string {
	if key == "" || key[0] > '9' || strings.Trim(key, "0123456789") == "" || strings.Trim(key, "-+.,eE0123456789") != "" || !floatForm.MatchString(key) {
		return ""
	}
	if !strings.ContainsAny(key, "eE") {
		return key[:strings.IndexAny(key, ".,")]
	}
	if number, ok := new(big.Rat).SetString(key); ok && number.IsInt() {
		return number.Num().String()
	}
	return ""
}
