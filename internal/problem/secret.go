package problem

import "strings"

// SpaceHint continues the advice for a refused login, if the secret under a config key
// has space around it. The secret is still sent as it is, since the space may be meant.
func SpaceHint(key, secret string) string { return spaceHint(key, secret, " or use "+key+"File") }

// SpaceHintInName is SpaceHint for a user's name, which has no key for a file.
func SpaceHintInName(key, name string) string { return spaceHint(key, name, "") }

func spaceHint(key, value, otherWay string) string {
	switch {
	case strings.TrimRight(value, "\r\n") != value:
		return "; " + key + " ends with a line break, as a secret made from a file often does, so remove that" + otherWay
	case strings.TrimSpace(value) != value:
		return "; " + key + " starts or ends with a space, so check that this is meant"
	}
	return ""
}
