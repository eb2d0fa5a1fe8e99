package problem

import "strings"

// StraySpace continues the advice for a refused login, if the secret under a config key
// has space around it. The secret is still sent as it is, since the space may be meant.
func StraySpace(key, secret string) string {
	switch {
	case strings.TrimRight(secret, "\r\n") != secret:
		return "; " + key + " ends with a line break, as a secret made from a file often does, so remove that or use " + key + "File"
	case strings.TrimSpace(secret) != secret:
		return "; " + key + " starts or ends with a space, so check that this is meant"
	}
	return ""
}
