package config

import (
	"log/slog"
	"time"
)

// Neo4j says how to reach the database.
type Neo4j struct {
	URI             string        `yaml:"uri"`
	Database        string        `yaml:"database"`
	Username        string        `yaml:"username"`
	Password        Secret        `yaml:"password"`
	PasswordFile    string        `yaml:"passwordFile"` // Load reads it into Password
	BearerToken     Secret        `yaml:"bearerToken"`
	BearerTokenFile string        `yaml:"bearerTokenFile"` // Load reads it into BearerToken
	CAFile          string        `yaml:"caFile"`
	Timeout         time.Duration `yaml:"timeout"`      // for one of kith's own queries
	QueryTimeout    time.Duration `yaml:"queryTimeout"` // for Cypher from the config
	Sessions        int           `yaml:"sessions"`     // how many read at once
	BatchSize       int           `yaml:"batchSize"`    // members changed in one transaction
}

// Kafka says how to reach the cluster, and what topics to make there.
type Kafka struct {
	Brokers           []string      `yaml:"brokers"`
	Topic             string        `yaml:"topic"`             // {audience} stands for the audience's name
	Partitions        int           `yaml:"partitions"`        // 0: the broker's default
	ReplicationFactor int           `yaml:"replicationFactor"` // 0: the broker's default
	Compression       string        `yaml:"compression"`       // none, gzip, snappy, lz4 or zstd
	Tombstones        bool          `yaml:"tombstones"`
	Timeout           time.Duration `yaml:"timeout"`
	TLS               TLS           `yaml:"tls"`
	SASL              SASL          `yaml:"sasl"`
}

// Spark names a cluster on which to search the whole graph. Without a URL, kith searches in its own memory.
type Spark struct {
	URL       string `yaml:"url"`     // of a Spark Connect server: sc://host:port
	WorkDir   string `yaml:"workDir"` // a folder that the cluster can write
	Token     Secret `yaml:"token"`
	TokenFile string `yaml:"tokenFile"` // Load reads it into Token
	TLS       TLS    `yaml:"tls"`
}

// TLS encrypts the connections to Kafka or Spark. Naming any file enables it.
type TLS struct {
	Enabled  bool   `yaml:"enabled"`
	CAFile   string `yaml:"caFile"`
	CertFile string `yaml:"certFile"`
	KeyFile  string `yaml:"keyFile"`
}

// SASL is a login for Kafka.
type SASL struct {
	Mechanism    string `yaml:"mechanism"` // plain, scram-sha-256, scram-sha-512 or oauthbearer
	Username     string `yaml:"username"`
	Password     Secret `yaml:"password"`
	PasswordFile string `yaml:"passwordFile"` // Load reads it into Password

	// oauthbearer takes a TokenURL with a client's credentials, or else a TokenFile.
	TokenURL         string `yaml:"tokenUrl"`
	ClientID         string `yaml:"clientId"`
	ClientSecret     Secret `yaml:"clientSecret"`
	ClientSecretFile string `yaml:"clientSecretFile"` // Load reads it into ClientSecret
	Scope            string `yaml:"scope"`
	TokenFile        string `yaml:"tokenFile"`  // read at each login
	Extensions       string `yaml:"extensions"` // as in a=1,b=2
}

// Secret is text that hides itself when printed, logged or encoded.
// Convert it to a string to use it.
type Secret string

const hidden = "[hidden]"

// String implements fmt.Stringer.
func (Secret) String() string { return hidden }

// GoString implements fmt.GoStringer.
func (Secret) GoString() string { return hidden }

// LogValue implements slog.LogValuer.
func (Secret) LogValue() slog.Value { return slog.StringValue(hidden) }

// MarshalText implements encoding.TextMarshaler.
func (Secret) MarshalText() ([]byte, error) { return []byte(hidden), nil }
