package config

import _ "embed" // the schema

// `go test ./config -update` writes the schema, from the types and the tables of docs/config.md.
//
//go:embed kith.schema.json
var schema string

// Schema returns a JSON Schema of the config, with which an editor can complete and
// explain keys. Load checks more than a schema can say.
func Schema() string { return schema }
