package schedule

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"time"
)

const termPattern = `(\d+(?:\.\d+)?) ?(ms|s|m|h|d|w) ?`

var (
	terms = regexp.MustCompile(termPattern)
	whole = regexp.MustCompile(`^(?:0|(?:` + termPattern + `){1,6})$`)
	units = map[string]time.Duration{
		"ms": time.Millisecond, "s": time.Second, "m": time.Minute, "h": time.Hour, "d": 24 * time.Hour, "w": 7 * 24 * time.Hour,
	}
)

// ParseDuration reads text such as 90s, 1h30m or 30d. Its error is worded to follow the text.
func ParseDuration(text string) (time.Duration, error) {
	if !whole.MatchString(text) {
		return 0, errors.New("is not a duration; write a number and one of the units ms, s, m, h, d and w, such as 90s or 30d")
	}
	total := 0.0
	for _, term := range terms.FindAllStringSubmatch(text, -1) {
		count, _ := strconv.ParseFloat(term[1], 64) // infinite if too long
		total += count * float64(units[term[2]])
	}
	if total > 100*365*float64(units["d"]) {
		return 0, errors.New("is too long; the limit is 100 years")
	}
	return time.Duration(math.Round(total)), nil
}
