package servers

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
)

// ErrMissingTool marks an error that names a program which must be installed first.
var ErrMissingTool = errors.New("a tool is missing")

// quickStart trades peak speed, which a short-lived server never reaches, for a quick start.
var quickStart = []string{
	"-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:-UsePerfData",
	"-XX:+UnlockDiagnosticVMOptions", "-XX:-BytecodeVerificationRemote",
	"-XX:MetaspaceSize=256m",         // or loading the classes sets off full collections
	"-XX:ReservedCodeCacheSize=256m", // Cypher and Spark compile code for each statement, which overfills the quick compiler's cache
}

// jvm is a Java together with the jars that it runs.
type jvm struct {
	java string
	lib  string
}

func (d distribution) jvm(ctx context.Context) (jvm, error) {
	java, err := findJava(ctx, d.java, javaCandidates())
	if err != nil {
		return jvm{}, fmt.Errorf("%s: %w", d.name, err)
	}
	lib, err := d.jars(ctx)
	return jvm{java, lib}, err
}

// command returns the command line that runs a class.
func (j jvm) command(flags []string, class string, args ...string) []string {
	line := append([]string{j.java, "-Djava.net.preferIPv4Stack=true"}, flags...)
	line = append(line, "-cp", filepath.Join(j.lib, "*"), class)
	return append(line, args...)
}

// runTool runs a command to its end, and puts its output into the error.
func runTool(ctx context.Context, purpose string, line []string, env ...string) error {
	cmd := exec.CommandContext(ctx, line[0], line[1:]...)
	cmd.Env = append(os.Environ(), env...)
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", purpose, err, lastLines(output))
	}
	return nil
}

func javaCandidates() []string {
	var candidates []string
	if home := os.Getenv("JAVA_HOME"); home != "" {
		candidates = append(candidates, filepath.Join(home, "bin", "java"))
	}
	candidates = append(candidates, "java")
	for _, pattern := range []string{
		"/usr/lib/jvm/*", "/usr/java/*", "/opt/java/*", "/opt/homebrew/opt/openjdk*", "/usr/local/opt/openjdk*",
		"/Library/Java/JavaVirtualMachines/*/Contents/Home", "$HOME/.sdkman/candidates/java/*", "$HOME/.jdks/*",
	} {
		found, _ := filepath.Glob(filepath.Join(os.ExpandEnv(pattern), "bin", "java"))
		candidates = append(candidates, found...)
	}
	return candidates
}

// findJava returns the first candidate whose release is at least oldest.
func findJava(ctx context.Context, oldest int, candidates []string) (string, error) {
	for _, candidate := range candidates {
		if path, err := exec.LookPath(candidate); err == nil && javaRelease(ctx, path) >= oldest {
			return path, nil
		}
	}
	return "", fmt.Errorf("%w: Java %d or later; install it (Debian: apt-get install openjdk-%[2]d-jre-headless, "+
		"macOS: brew install openjdk@%[2]d) or set JAVA_HOME", ErrMissingTool, oldest)
}

var javaVersion = regexp.MustCompile(`version "(\d+)`)

// javaRelease returns 0 for a program that is no Java, and 1 for Java 8 and before.
func javaRelease(ctx context.Context, path string) int {
	output, _ := exec.CommandContext(ctx, path, "-version").CombinedOutput()
	match := javaVersion.FindSubmatch(output)
	if match == nil {
		return 0
	}
	release, _ := strconv.Atoi(string(match[1]))
	return release
}
