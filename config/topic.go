package config

import "strings"

// TopicOf returns the topic that carries an audience's events.
func (k Kafka) TopicOf(audience string) string {
	return strings.ReplaceAll(k.Topic, "{audience}", audience)
}
