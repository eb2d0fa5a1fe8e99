package main

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// audience is the state of one audience. A real consumer would call its ad platform from apply.
type audience struct {
	name    string
	members map[string]standing
}

// standing is kept after an exit too, so that a late entry cannot bring the member back.
type standing struct {
	version int64
	entered bool
}

func newAudience(name string) *audience { return &audience{name, map[string]standing{}} }

func (a *audience) apply(r record) error {
	name, member, _ := strings.Cut(r.key, "/")
	if name != a.name {
		return nil
	}
	var event struct {
		Type    string
		Version int64
	}
	var err error
	if r.value == nil { // a tombstone means an exit
		event.Version, err = strconv.ParseInt(r.headers["ce_version"], 10, 64)
	} else {
		err = json.Unmarshal(r.value, &event)
	}
	if err != nil {
		return fmt.Errorf("the record of %q: %w", r.key, err)
	}
	if event.Version > a.members[member].version {
		a.members[member] = standing{event.Version, event.Type == "entered"}
	}
	return nil
}

func (a *audience) checksum() (count int, sum string) {
	var keys []string
	for key, s := range a.members {
		if s.entered {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	hash := sha256.New()
	for _, key := range keys {
		hash.Write(binary.BigEndian.AppendUint32(nil, uint32(len(key))))
		hash.Write([]byte(key))
	}
	return len(keys), fmt.Sprintf("%x", hash.Sum(nil))
}
