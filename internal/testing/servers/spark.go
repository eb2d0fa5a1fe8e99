package servers

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"golang.org/x/sync/errgroup"
)

// SparkOptions describe a Spark to start. Port is the Connect server's, and Heap that of each worker's executor.
type SparkOptions struct {
	Options
	Token string // if set, the Connect server wants it
}

// Spark is a running cluster of a master, two workers with a core each, and a Connect server.
// The processes are nil if another program started it.
type Spark struct {
	URL     string // sc://host:port
	Monitor string // the root of the REST API that lists the Connect server's jobs

	Master, Connect *Process
	Workers         []*Process
}

var sparkParts = []string{"master", "worker1", "worker2", "connect"}

// sparkModules opens the parts of Java that Spark's own launcher opens.
func sparkModules() (flags []string) {
	for name := range strings.FieldsSeq(`java.lang java.lang.invoke java.lang.reflect java.io java.net java.nio java.util java.util.concurrent
		java.util.concurrent.atomic jdk.internal.ref sun.nio.ch sun.nio.cs sun.security.action sun.util.calendar`) {
		flags = append(flags, "--add-opens=java.base/"+name+"=ALL-UNNAMED")
	}
	return append(flags, "-Dio.netty.tryReflectionSetAccessible=true", "-Djdk.reflect.useDirectMethodHandle=false")
}

// sparkLogging keeps warnings, and the lines that say when a part is ready.
const sparkLogging = `rootLogger.level = warn
rootLogger.appenderRef.console.ref = console
appender.console.type = Console
appender.console.name = console
appender.console.layout.type = PatternLayout
appender.console.layout.pattern = %d{HH:mm:ss} %p %c{1}: %m%n
logger.deploy.name = org.apache.spark.deploy
logger.deploy.level = info
logger.connect.name = org.apache.spark.sql.connect.service.SparkConnectServer
logger.connect.level = info
`

// StartSpark downloads Spark if need be, starts it, and waits until it serves.
func StartSpark(ctx context.Context, o SparkOptions) (*Spark, error) {
	s, err := o.plan(ctx)
	if err != nil {
		return nil, err
	}
	err = s.Master.Start(ctx)
	if err == nil {
		group, ctx := errgroup.WithContext(ctx)
		for _, p := range append([]*Process{s.Connect}, s.Workers...) {
			group.Go(func() error { return p.Start(ctx) })
		}
		err = group.Wait()
	}
	if err != nil {
		s.Kill()
		return nil, err
	}
	return s, nil
}

// Kill ends every part as a crash would.
func (s *Spark) Kill() {
	for _, p := range append([]*Process{s.Connect, s.Master}, s.Workers...) {
		if p != nil {
			p.Kill()
		}
	}
}

// plan writes the settings, and returns a cluster that is not started.
func (o SparkOptions) plan(ctx context.Context) (*Spark, error) {
	java, err := findJava(ctx, 17, javaCandidates())
	if err != nil {
		return nil, fmt.Errorf("spark: %w", err)
	}
	home, err := sparkHome(ctx)
	if err == nil {
		err = o.prepare(ctx)
	}
	ports := make([]int, 2+len(sparkParts)) // the master's, the monitor's, and a web page for each part
	for i := 0; i < len(ports) && err == nil; i++ {
		ports[i], err = FreePort(ctx)
	}
	master, properties := "spark://"+loopback(ports[0]), filepath.Join(o.Dir, "spark.properties")
	if err == nil {
		err = cmp.Or(o.writeSettings(properties, o.defaults(master, ports[1])), os.WriteFile(o.logging(), []byte(sparkLogging), 0o600))
	}
	var parts []*Process
	add := func(heap, ready, class string, args ...string) {
		dir := filepath.Join(o.Dir, sparkParts[len(parts)])
		err = cmp.Or(err, os.MkdirAll(dir, 0o750))
		flags := append(o.sparkFlags(), "-Xmx"+heap, "-Djava.io.tmpdir="+dir)
		parts = append(parts, &Process{
			Dir: dir, name: "spark " + filepath.Base(dir), readyLog: ready, detached: o.Detached,
			line: jvm{java, filepath.Join(home, "jars")}.command(append(flags, sparkModules()...), class, append([]string{"--properties-file", properties}, args...)...),
			env:  []string{"SPARK_HOME=" + home, "SPARK_SCALA_VERSION=2.13", "SPARK_LOCAL_IP=127.0.0.1", "SPARK_LOCAL_HOSTNAME=127.0.0.1"},
		})
	}
	page := func() string { return strconv.Itoa(ports[2+len(parts)]) }
	add("256m", "I have been elected leader", "org.apache.spark.deploy.master.Master", "--host", "127.0.0.1", "--port", strconv.Itoa(ports[0]), "--webui-port", page())
	for range 2 {
		add("256m", "Successfully registered with master", "org.apache.spark.deploy.worker.Worker", "--host", "127.0.0.1", "--webui-port", page(),
			"--cores", "1", "--memory", cmp.Or(o.Heap, "1g"), "--work-dir", "executors", master)
	}
	add("1g", "Spark Connect server started", "org.apache.spark.deploy.SparkSubmit", "--class", "org.apache.spark.sql.connect.service.SparkConnectServer", "spark-internal")
	return &Spark{URL: "sc://" + loopback(o.Port), Monitor: "http://" + loopback(ports[1]) + "/api/v1", Master: parts[0], Workers: parts[1:3], Connect: parts[3]}, err
}

func (o SparkOptions) logging() string { return filepath.Join(o.Dir, "log4j2.properties") }

func (o SparkOptions) sparkFlags() []string {
	flags := []string{"-Dlog4j2.configurationFile=" + o.logging()}
	if o.FullSpeed {
		return flags
	}
	return append(flags, quickStart...)
}

func (o SparkOptions) defaults(master string, monitorPort int) map[string]string {
	settings := map[string]string{
		"spark.master":                       master,
		"spark.master.rest.enabled":          "false",
		"spark.driver.host":                  "127.0.0.1",
		"spark.driver.bindAddress":           "127.0.0.1",
		"spark.connect.grpc.binding.address": "127.0.0.1",
		"spark.connect.grpc.binding.port":    strconv.Itoa(o.Port),
		"spark.executor.memory":              cmp.Or(o.Heap, "1g"),
		"spark.executor.extraJavaOptions":    `"` + strings.Join(append(o.sparkFlags(), "-Djava.net.preferIPv4Stack=true", "-Djava.io.tmpdir=."), `" "`) + `"`,
		"spark.sql.shuffle.partitions":       "4",
		"spark.sql.catalogImplementation":    "in-memory",
		"spark.sql.warehouse.dir":            filepath.Join(o.Dir, "warehouse"),
		"spark.ui.port":                      strconv.Itoa(monitorPort),
		"spark.ui.retainedJobs":              "50",
		"spark.ui.retainedStages":            "50",
		"spark.sql.ui.retainedExecutions":    "20",
		"spark.ui.liveUpdate.period":         "0",
		"spark.locality.wait":                "0",
	}
	if o.Token != "" {
		settings["spark.connect.authenticate.token"] = o.Token
	}
	return settings
}

// The variables that name a running Spark.
const (
	envSparkURL     = "KITH_SPARK_URL"
	envSparkMonitor = "KITH_SPARK_MONITOR"
)

// Environment returns the NAME=value pairs from which SparkFromEnvironment finds the cluster.
func (s *Spark) Environment() []string {
	return []string{envSparkURL + "=" + s.URL, envSparkMonitor + "=" + s.Monitor}
}

// SparkFromEnvironment returns the cluster that the environment names, or nil.
func SparkFromEnvironment() *Spark {
	if url := os.Getenv(envSparkURL); url != "" {
		return &Spark{URL: url, Monitor: os.Getenv(envSparkMonitor)}
	}
	return nil
}

// UpSpark is Up for a Spark, which it starts anew.
func UpSpark(ctx context.Context, dir string, o SparkOptions) (exports string, err error) {
	if err := stopAll(ctx, sparkDirs(dir)); err != nil {
		return "", err
	}
	o.Dir, o.Detached = filepath.Join(dir, "spark"), true
	s, err := StartSpark(ctx, o)
	if err != nil {
		return "", err
	}
	return exportsOf(s.Environment()), nil
}

func sparkDirs(dir string) (dirs []string) {
	for _, part := range sparkParts {
		dirs = append(dirs, filepath.Join(dir, "spark", part))
	}
	return dirs
}
