package config

import (
	"slices"
	"strings"

	"github.com/nyaruka/phonenumbers"
)

var formats = []string{"plain", "email", "google-email", "meta-phone", "google-phone"}

func (id Identifier) hashed() bool {
	return id.Format != "plain" && slices.Contains(formats, id.Format)
}

func (c *Config) checkIdentifiers(f *faults, list path, identifiers []Identifier) {
	names := map[string]bool{}
	for i, id := range identifiers {
		at := list.index(i)
		id.check(f, at)
		if names[id.Name] && !f.touched(at) {
			f.add(at, "a second identifier is called %q; give one of them a name", clip(id.Name))
		}
		names[id.Name] = true
		if id.hashed() && id.Property == c.Graph.Key && id.Property != "" {
			f.add(at.key("property"), "%q is graph.key, which every event carries unhashed; use another property as the key", clip(id.Property))
		}
	}
}

func (id Identifier) check(f *faults, at path) {
	if require(f, at.key("property"), id.Property, "the node property to send, such as email") {
		checkName(f, at.key("property"), id.Property)
	}
	if id.Name != id.Property {
		checkName(f, at.key("name"), id.Name)
	}
	checkChoice(f, at.key("format"), id.Format, formats)
	switch {
	case id.Region == "" || f.touched(at.key("format")):
	case !strings.HasSuffix(id.Format, "-phone"):
		f.add(at.key("region"), "applies only to phone numbers; use format meta-phone or google-phone, or remove it")
	case !phonenumbers.GetSupportedRegions()[id.Region]:
		f.add(at.key("region"), "%q is not a region; use a two-letter ISO code such as US or GB", clip(id.Region))
	}
}

// checkNeverPlain refuses to send as it is a property that any audience hashes:
// the raw value of a hashed field must leave the database nowhere.
func (c *Config) checkNeverPlain(f *faults, extra ...Audience) {
	hashed := map[string]bool{}
	note := func(identifiers []Identifier) {
		for _, id := range identifiers {
			hashed[id.Property] = hashed[id.Property] || id.hashed()
		}
	}
	note(c.Identifiers)
	for _, a := range slices.Concat(c.Audiences, extra) {
		note(a.Identifiers)
	}
	refuse := func(list path, identifiers []Identifier) {
		for i, id := range identifiers {
			if id.Format == "plain" && hashed[id.Property] {
				f.add(list.index(i), "%q is sent as it is here and hashed elsewhere; hash it everywhere, or nowhere", clip(id.Property))
			}
		}
	}
	refuse("identifiers", c.Identifiers)
	for i, a := range c.Audiences {
		if !slices.Equal(a.Identifiers, c.Identifiers) {
			refuse(path("audiences").index(i).key("identifiers"), a.Identifiers)
		}
	}
	for _, a := range extra {
		refuse("identifiers", a.Identifiers)
	}
}
