package event

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"slices"
	"time"

	"github.com/segmentio/kafka-go"
)

// RunsTopic holds the latest Run of each audience.
const RunsTopic = "kith.runs"

// Run closes one run of an audience. A consumer that has read up to EndOffsets
// must hold exactly the keys that Count and SHA256 describe.
type Run struct {
	Format     int       `json:"format"`
	ID         string    `json:"id"`
	Deployment string    `json:"deployment"`
	Audience   string    `json:"audience"`
	Status     string    `json:"status"`
	Topic      string    `json:"topic"`
	EndOffsets []int64   `json:"endOffsets"` // by partition
	Count      int       `json:"count"`
	SHA256     string    `json:"sha256"`
	Version    int64     `json:"version"`
	Time       time.Time `json:"time"`
}

// Message encodes the record.
func (r Run) Message() (kafka.Message, error) {
	value, err := json.Marshal(r)
	headers := append(cloudHeaders(r.ID, r.Deployment, r.Audience, "kith.run.closed", r.Time), jsonContent)
	return kafka.Message{Key: []byte(r.Audience), Value: value, Headers: headers}, err
}

// Checksum sorts the members' keys, and hashes each behind its length in four big-endian bytes.
func Checksum(members []string) string {
	slices.Sort(members)
	hash, buffer := sha256.New(), []byte(nil)
	for _, member := range members {
		buffer = append(binary.BigEndian.AppendUint32(buffer[:0], uint32(len(member))), member...)
		hash.Write(buffer)
	}
	return hex.EncodeToString(hash.Sum(nil))
}
