package problem

import "strings"

// StraySpace continues the advice for a refused login, if the secret under a config key
// has space around it. The secret is still sent as it is, since the space may be meant.
func StraySpace(key, secret string) string { return straySpace(key, secret, " or use "+key+"File") }

// StraySpaceInName is StraySpace for a user's name, which has no key for a file.
func StraySpaceInName(key, name string) string { return straySpace(key, name, "") }

func straySpace(key, value, otherWay string) string {
	switch {
	case strings.TrimRight(value, "\r\n") != value:
		return "; " + key + " ends with a line break, as a secret made from a file often does, so remove that" + otherWay
	case strings.TrimSpace(value) != value:
		return "; " + key + " starts or ends with a space, so check that this is meant"
	}
	return ""
}
