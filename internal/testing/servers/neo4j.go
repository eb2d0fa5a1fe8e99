package servers

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
)

// Release names a Neo4j.
type Release string

// The releases.
const (
	Neo4j5    Release = "5.26"
	Neo4j2026 Release = "2026" // speaks Cypher 25, and needs Java 21
	Neo4jGDS  Release = "gds"  // 5.26 with the Graph Data Science library
)

const (
	neo4j5     = "org.neo4j:neo4j:5.26.30"
	neo4j5Main = "org.neo4j.server.CommunityEntryPoint"
	gdsVersion = "2.13.9"

	// Neo4jPassword is the password of the user neo4j, unless the options give another.
	Neo4jPassword = "kith-local"
)

var releases = map[Release]distribution{
	Neo4j5:    {"neo4j-5.26", []string{neo4j5}, 17, neo4j5Main},
	Neo4j2026: {"neo4j-2026.08", []string{"org.neo4j:neo4j:2026.08.1"}, 21, "org.neo4j.server.Neo4jCommunity"},
	Neo4jGDS: {"neo4j-gds", []string{
		neo4j5,
		"org.neo4j.gds:proc:" + gdsVersion,
		"org.neo4j.gds:proc-sysinfo:" + gdsVersion,
		"org.neo4j.gds:opengds-extension:" + gdsVersion,
		"org.neo4j.gds:open-model-catalog:" + gdsVersion,
		"org.neo4j.gds:open-write-services:" + gdsVersion,
	}, 17, neo4j5Main},
}

// Neo4jOptions describe a Neo4j to start.
type Neo4jOptions struct {
	Options
	Release   Release    // by default Neo4j5
	Password  string     // eight characters or more
	Import    []string   // arguments of `neo4j-admin database import full`, such as --nodes=User=FILE, for a new Dir
	Authority *Authority // if set, the server takes only TLS, with a certificate from it
}

// Neo4j is a running database. Process is nil if another program started it.
type Neo4j struct {
	*Process
	URI      string // bolt://Address, or with TLS bolt+s://Address
	Address  string
	Username string
	Password string
}

// StartNeo4j downloads Neo4j if need be, starts it, and waits until it serves.
func StartNeo4j(ctx context.Context, o Neo4jOptions) (*Neo4j, error) {
	o.Release, o.Password = cmp.Or(o.Release, Neo4j5), cmp.Or(o.Password, Neo4jPassword)
	release, ok := releases[o.Release]
	if !ok {
		return nil, fmt.Errorf("unknown Neo4j release %q; choose %s, %s or %s", o.Release, Neo4j5, Neo4j2026, Neo4jGDS)
	}
	vm, err := release.jvm(ctx)
	if err != nil {
		return nil, err
	}
	if err := o.prepare(ctx); err != nil {
		return nil, err
	}
	conf, settings, scheme := filepath.Join(o.Dir, "conf"), o.defaults(), "bolt://"
	if o.Authority != nil {
		scheme = "bolt+s://"
		if err := o.Authority.requireTLS(settings); err != nil {
			return nil, err
		}
	}
	if err := o.writeSettings(filepath.Join(conf, "neo4j.conf"), settings); err != nil {
		return nil, err
	}
	if err := o.initialise(ctx, vm); err != nil {
		return nil, err
	}
	process := &Process{
		Dir: o.Dir, name: release.name, readyLog: "Started.", detached: o.Detached,
		line: vm.command(o.flags(), release.main, "--home-dir="+o.Dir, "--config-dir="+conf, "--console-mode"),
	}
	if err := process.Start(ctx); err != nil {
		return nil, err
	}
	address := loopback(o.Port)
	return &Neo4j{process, scheme + address, address, "neo4j", o.Password}, nil
}

func (o *Neo4jOptions) flags() []string {
	flags := o.javaFlags("1g")
	for _, name := range []string{"java.nio", "java.io", "sun.nio.ch", "java.lang", "java.lang.invoke", "java.util.concurrent"} {
		flags = append(flags, "--add-opens=java.base/"+name+"=ALL-UNNAMED")
	}
	return flags
}

func (o *Neo4jOptions) defaults() map[string]string {
	settings := map[string]string{
		"server.default_listen_address":          "127.0.0.1",
		"server.bolt.enabled":                    "true",
		"server.bolt.listen_address":             loopback(o.Port),
		"server.bolt.advertised_address":         loopback(o.Port),
		"server.http.enabled":                    "false",
		"server.memory.pagecache.size":           "512m",
		"db.tx_log.preallocate":                  "false",
		"dbms.usage_report.enabled":              "false",
		"dbms.security.auth_max_failed_attempts": "0", // one test's wrong password must not lock the others out
	}
	switch o.Release {
	case Neo4j2026:
		settings["server.fleet_discovery.enabled"] = "false"
		settings["dbms.fleet_manager.enabled"] = "false"
		settings["db.query.default_language"] = "CYPHER_25"
	case Neo4jGDS:
		settings["dbms.security.procedures.unrestricted"] = "gds.*"
	case Neo4j5:
	}
	return settings
}

// initialise does what must precede the first start.
func (o *Neo4jOptions) initialise(ctx context.Context, vm jvm) error {
	done := filepath.Join(o.Dir, "initialised")
	if exists(done) {
		return nil
	}
	admin := func(purpose string, args ...string) error {
		return runTool(ctx, purpose, vm.command(o.flags(), "org.neo4j.cli.AdminTool", args...),
			"NEO4J_HOME="+o.Dir, "NEO4J_CONF="+filepath.Join(o.Dir, "conf"))
	}
	if err := admin("set Neo4j's password", "dbms", "set-initial-password", "--", o.Password); err != nil {
		return err
	}
	if len(o.Import) > 0 {
		args := slices.Concat([]string{"database", "import", "full", "--overwrite-destination",
			"--report-file=" + filepath.Join(o.Dir, "import.report")}, o.Import, []string{"--", "neo4j"})
		if err := admin("import into Neo4j", args...); err != nil {
			return err
		}
	}
	if o.Release == Neo4jGDS {
		if err := linkPlugins(vm.lib, filepath.Join(o.Dir, "plugins")); err != nil {
			return err
		}
	}
	return os.WriteFile(done, nil, 0o600)
}

// linkPlugins puts GDS where Neo4j looks for procedures; the class path is not enough.
func linkPlugins(lib, plugins string) error {
	jars, err := filepath.Glob(filepath.Join(lib, "org.neo4j.gds.*.jar"))
	if err != nil {
		return err
	}
	if err := os.MkdirAll(plugins, 0o750); err != nil {
		return err
	}
	for _, jar := range jars {
		if err := os.Symlink(jar, filepath.Join(plugins, filepath.Base(jar))); err != nil && !os.IsExist(err) {
			return err
		}
	}
	return nil
}
