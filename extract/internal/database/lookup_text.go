package database

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"strconv"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"github.com/kith/kith/internal/problem"
)

// identifierOf refuses a value that has reached the driver as a placeholder, which must not be published.
func identifierOf(property string, value any) (string, error) {
	if kind := unreadableType(value); kind != "" {
		return "", problem.BadInput.Errorf("the property %s holds a %s, which kith cannot read; store it as text, or choose another property", property, kind)
	}
	return identifierText(value), nil
}

// identifierText writes a property of any type as text, so that only a missing one is "".
func identifierText(value any) string {
	const clock = "15:04:05.999999999"
	if isAbsent(value) {
		return ""
	}
	switch v := value.(type) {
	case string:
		return v
	case float64:
		return strconv.FormatFloat(v, 'f', -1, 64)
	case time.Time:
		return v.Format(time.RFC3339Nano)
	case neo4j.Date:
		return v.Time().Format(time.DateOnly)
	case neo4j.LocalDateTime:
		return v.Time().Format(time.DateOnly + "T" + clock)
	case neo4j.LocalTime:
		return v.Time().Format(clock)
	case neo4j.Time:
		return v.Time().Format(clock + "Z07:00")
	case []byte:
		return base64.StdEncoding.EncodeToString(v)
	case []any:
		texts := make([]string, len(v))
		for i, item := range v {
			texts[i] = identifierText(item)
		}
		encoded, _ := json.Marshal(texts) // strings cannot fail
		return string(encoded)
	}
	return fmt.Sprint(value) // which is ISO 8601 for a duration
}
