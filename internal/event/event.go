// Package event defines what kith publishes to Kafka. Consumers rely on every name here.
package event

import (
	"encoding/json"
	"strconv"
	"strings"
	"time"

	"github.com/segmentio/kafka-go"
)

// Format is the version of the records' layout.
const Format = 1

// MaxVersion is the highest version that a JavaScript number holds exactly.
const MaxVersion = 1<<53 - 1

// Type says whether a member came or went.
type Type string

// The types.
const (
	Entered Type = "entered"
	Exited  Type = "exited"
)

// Event is one member's entry or exit.
type Event struct {
	Format      int             `json:"format"`
	ID          string          `json:"id"`
	Type        Type            `json:"type"`
	Deployment  string          `json:"deployment"`
	Audience    string          `json:"audience"`
	Member      string          `json:"member"`
	Score       float64         `json:"score"`
	Version     int64           `json:"version"`
	Time        time.Time       `json:"time"`
	Identifiers json.RawMessage `json:"identifiers,omitempty"`
}

// ID names the event that has this version.
func ID(deployment, audience string, version int64) string {
	return deployment + "/" + audience + "/" + strconv.FormatInt(version, 10)
}

// Message encodes the event.
func (e Event) Message() (kafka.Message, error) {
	value, err := json.Marshal(e)
	return kafka.Message{
		Key:   []byte(e.Audience + "/" + e.Member),
		Value: value,
		Headers: append(cloudHeaders(e.ID, e.Deployment, e.Audience, "kith.member."+string(e.Type), e.Time),
			kafka.Header{Key: versionHeader, Value: strconv.AppendInt(nil, e.Version, 10)},
			jsonContent),
	}, err
}

// Tombstone returns the record that lets compaction forget an exit. It keeps the
// exit's headers, so that it can be ordered by version too.
func Tombstone(exit kafka.Message) kafka.Message {
	exit.Value, exit.Headers = nil, exit.Headers[:len(exit.Headers)-1]
	return exit
}

const (
	versionHeader = "ce_version"
	sourceHeader  = "ce_source"
	typeHeader    = "ce_type"
	timeHeader    = "ce_time"
	sourcePrefix  = "/kith/"
)

var jsonContent = kafka.Header{Key: "content-type", Value: []byte("application/json")}

func cloudHeaders(id, deployment, audience, kind string, at time.Time) []kafka.Header {
	return append(make([]kafka.Header, 0, 7),
		kafka.Header{Key: "ce_specversion", Value: []byte("1.0")},
		kafka.Header{Key: "ce_id", Value: []byte(id)},
		kafka.Header{Key: sourceHeader, Value: []byte(sourcePrefix + deployment + "/" + audience)},
		kafka.Header{Key: typeHeader, Value: []byte(kind)},
		kafka.Header{Key: timeHeader, Value: at.AppendFormat(nil, time.RFC3339Nano)})
}

// Glance reads who a record is about and what it says of them, and leaves the score,
// id and identifiers out. It reads the value only if the headers are missing. A record
// that is neither an exit nor a tombstone counts as an entry, to be safe.
func Glance(m kafka.Message) (e Event, ok bool) {
	audience, member, ok := strings.Cut(string(m.Key), "/")
	for _, header := range m.Headers {
		switch header.Key {
		case versionHeader:
			e.Version, _ = strconv.ParseInt(string(header.Value), 10, 64)
		case sourceHeader:
			if source, ours := strings.CutPrefix(string(header.Value), sourcePrefix); ours {
				e.Deployment, _, _ = strings.Cut(source, "/")
			}
		case typeHeader:
			e.Type = Type(strings.TrimPrefix(string(header.Value), "kith.member."))
		}
	}
	if e.Version == 0 && m.Value != nil {
		_ = json.Unmarshal(m.Value, &e) // what is not JSON stays an entry without a version
	}
	e.Audience, e.Member = audience, member
	if m.Value == nil {
		e.Type = Exited
	} else if e.Type != Exited {
		e.Type = Entered
	}
	return e, ok && member != ""
}

// Decode reads a record in full.
func Decode(m kafka.Message) (e Event, err error) {
	err = json.Unmarshal(m.Value, &e)
	return e, err
}
