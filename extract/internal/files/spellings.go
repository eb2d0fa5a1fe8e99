package files

import (
	"fmt"
	"log/slog"
	"math/big"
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

// warnOfSpellings names the ids that are in the graph twice, because they were written in two ways.
func warnOfSpellings(keys []string, what string, where ...any) {
	for _, kind := range []struct {
		plainForm func(string) string
		message   string
	}{
		{plainNumber, "some ids are one number written in two ways, such as %q and %q, and count as two %s; write them alike, as integers"},
		{plainSpaces, "some ids differ only in a no-break space, such as %+q and %+q, and count as two %s; replace it with a plain space"},
		{plainLetters, "some ids differ only in their Unicode form, such as %+q and %+q, and count as two %s; write them alike"},
	} {
		if example, count := findTwins(keys, kind.plainForm); count > 0 {
			slog.Warn(fmt.Sprintf(kind.message, example[0], example[1], what), append(where, "count", count)...)
		}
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

// findTwins counts the plain forms that have several spellings, and returns the least such pair.
// plainForm returns "" for a key that is plain already, as nearly all are.
func findTwins(keys []string, plainForm func(string) string) (example [2]string, count int) {
	spellings := map[string][]string{}
	for _, key := range keys {
		if plain := plainForm(key); plain != "" {
			spellings[plain] = append(spellings[plain], key)
		}
	}
	if len(spellings) == 0 {
		return example, 0
	}
	for _, key := range keys {
		if others, ok := spellings[key]; ok {
			spellings[key] = append(others, key)
		}
	}
	for _, forms := range spellings {
		if len(forms) < 2 {
			continue
		}
		slices.Sort(forms)
		count++
		if count == 1 || forms[0] < example[0] {
			example = [2]string(forms)
		}
	}
	return example, count
}

func plainNumber(key string) string {
	if key[0] > '9' || !strings.ContainsAny(key, ".,eE") || !floatForm.MatchString(key) {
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

func plainSpaces(key string) string {
	// Each of them starts with one of these bytes, which are quicker to look for.
	if strings.IndexByte(key, 0xc2) < 0 && strings.IndexByte(key, 0xe2) < 0 || !strings.ContainsAny(key, noBreakSpaces) {
		return ""
	}
	return toPlainSpaces.Replace(key)
}

// plainLetters joins accents to their letters, and narrows full-width letters.
func plainLetters(key string) string {
	if utf8.RuneCountInString(key) == len(key) {
		return ""
	}
	if plain := norm.NFC.String(width.Fold.String(key)); plain != key {
		return plain
	}
	return ""
}
