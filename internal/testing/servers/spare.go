package servers

import "os"

// The variables that name a second Neo4j, for the tests that need a whole database.
const (
	envSpareAddress = "KITH_SPARE_NEO4J_ADDRESS"
	envSpareDir     = "KITH_SPARE_NEO4J_DIR"
)

// SpareEnvironment returns the NAME=value pairs from which SpareFromEnvironment finds the server.
func (n *Neo4j) SpareEnvironment() []string {
	return []string{envSpareAddress + "=" + n.Address, envSpareDir + "=" + n.Dir}
}

// SpareFromEnvironment returns the spare database that the environment names, or nil. Its Process has only the Dir.
func SpareFromEnvironment() *Neo4j {
	address := os.Getenv(envSpareAddress)
	if address == "" {
		return nil
	}
	return &Neo4j{&Process{Dir: os.Getenv(envSpareDir)}, "bolt://" + address, address, "neo4j", Neo4jPassword}
}
