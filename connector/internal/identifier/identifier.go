// Package identifier turns node properties into the identifiers that ad platforms match on.
package identifier

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"strings"
	"unicode"

	"github.com/nyaruka/phonenumbers"

	"github.com/kith/kith/config"
)

// longest keeps one odd property from making an event too large to publish.
const longest = 1024

// Encode returns a member's identifiers as a JSON object with its keys in order, or ""
// if there are none. values[i] is the property of specs[i], and empty if it is missing.
// A bad value is left out, and counted under its identifier's name in skipped.
func Encode(specs []config.Identifier, values []string, skipped map[string]int) string {
	object := make(map[string]string, len(specs))
	for i, spec := range specs {
		if values[i] == "" {
			continue
		}
		if value, ok := convert(spec, values[i]); ok {
			object[spec.Name] = value
		} else {
			skipped[spec.Name]++
		}
	}
	if len(object) == 0 {
		return ""
	}
	encoded, _ := json.Marshal(object) // a map of strings cannot fail
	return string(encoded)
}

// Reformat gives identifiers from Encode in the formats of other specs. A hash stays as it is.
// complete is false if the specs lack some of their names.
func Reformat(specs []config.Identifier, encoded string) (reformatted string, complete bool) {
	var object map[string]string
	_ = json.Unmarshal([]byte(encoded), &object) // "" stands for none
	values := make([]string, len(specs))
	for i, spec := range specs {
		values[i] = object[spec.Name]
		delete(object, spec.Name)
	}
	return Encode(specs, values, map[string]int{}), len(object) == 0
}

func convert(spec config.Identifier, raw string) (value string, ok bool) {
	if len(raw) > longest {
		return "", false
	}
	if spec.Format == "plain" {
		return raw, true
	}
	value = strings.ToLower(strings.TrimSpace(raw))
	if digest, err := hex.DecodeString(value); err == nil && len(digest) == sha256.Size {
		return value, true
	}
	switch spec.Format {
	case "email":
		ok = isEmail(value)
	case "google-phone":
		value, ok = e164(value, spec.Region)
	case "meta-phone":
		value, ok = e164(value, spec.Region)
		value = strings.TrimPrefix(value, "+")
	}
	digest := sha256.Sum256([]byte(value))
	return hex.EncodeToString(digest[:]), ok
}

func isEmail(address string) bool {
	local, domain, _ := strings.Cut(address, "@")
	return local != "" && strings.Contains(strings.Trim(domain, "."), ".") && !strings.Contains(domain, "@") &&
		!strings.ContainsFunc(address, unicode.IsSpace) && !strings.ContainsAny(address, "<>,;")
}

func e164(text, region string) (string, bool) {
	// A number stored as an integer has lost its plus sign. With a region that would be a guess.
	if region == "" && strings.Trim(text, "0123456789") == "" {
		text = "+" + text
	}
	number, err := phonenumbers.Parse(text, region)
	if err != nil || !phonenumbers.IsValidNumber(number) {
		return "", false
	}
	return phonenumbers.Format(number, phonenumbers.E164), true
}
