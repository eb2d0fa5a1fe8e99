package config

import (
	"crypto/sha256"
	"encoding/binary"
)

// Holdout keeps a share of the members unannounced, to measure a campaign's effect.
type Holdout struct {
	Share Share  `yaml:"share"`
	Salt  string `yaml:"salt"` // by default the audience's name, or at the top level one for all audiences
}

// sharedSalt is no audience's name.
const sharedSalt = "all audiences"

// Holds reports whether a member belongs to the holdout. It depends on the salt and
// the key alone, and a larger share holds out everyone whom a smaller one does.
func (h Holdout) Holds(key string) bool {
	if h.Share == 0 {
		return false
	}
	digest := sha256.Sum256([]byte(h.Salt + "\x00" + key))
	return float64(binary.BigEndian.Uint64(digest[:])>>11)/(1<<53) < float64(h.Share)
}

func (h Holdout) check(f *faults, at path) {
	checkRange(f, at.key("share"), h.Share, 0, 1)
	if h.Share == 1 {
		f.add(at.key("share"), "would keep every member unannounced; give a share such as 10%%")
	}
	if f.given(at.key("salt")) && !f.given(at.key("share")) {
		f.add(at.key("share"), "is missing; give the share to hold out, such as 10%%")
	}
}

// Outcome says what a campaign is meant to bring about.
type Outcome struct {
	Cypher string `yaml:"cypher"` // returns node and time, and optionally value
}
