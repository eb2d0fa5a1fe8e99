// Package audience holds the rules about an audience that several stages share.
package audience

import (
	"cmp"
	"regexp"
	"time"
)

// NameRule says in words what IsName accepts.
const NameRule = "up to 64 of A-Z, a-z, 0-9, _ and -, with a letter or a digit first"

var namePattern = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$`)

// IsName reports whether text can name an audience or a deployment. Such a name is safe in a topic, a property and a file.
func IsName(text string) bool { return namePattern.MatchString(text) }

// HoldoutSuffix follows an audience's tag in the further label that the members of its holdout get.
const HoldoutSuffix = "_Holdout"

// Limit returns the lower of size and maxSize, where 0 stands for none.
func Limit(size, maxSize int) int { return min(cmp.Or(size, maxSize), cmp.Or(maxSize, size)) }

// The defaults of a forecast: how far it looks ahead, and the share of the candidates that it takes.
const (
	DefaultWithin        = 30 * Day
	DefaultForecastShare = 0.1
)

// Day is the step of a forecast's time.
const Day = 24 * time.Hour

// WithinRule says in words what IsWithin accepts.
const WithinRule = "a whole number of days from 1d to 3650d, such as 30d"

// IsWithin reports whether a forecast can look this far ahead.
func IsWithin(within time.Duration) bool { return within > 0 && within%Day == 0 && within <= 3650*Day }
