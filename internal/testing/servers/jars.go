package servers

import (
	"context"
	"crypto/sha256"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"
)

const copyDependencies = "org.apache.maven.plugins:maven-dependency-plugin:3.11.0:copy-dependencies"

// distribution is a server as Maven has it.
type distribution struct {
	name      string
	artifacts []string // group:artifact:version
	java      int      // the oldest Java that runs it
	main      string
}

// cacheDir returns the folder for downloads, which all checkouts share.
func cacheDir() (string, error) {
	if dir := os.Getenv("KITH_CACHE"); dir != "" {
		return filepath.Abs(dir)
	}
	dir, err := os.UserCacheDir()
	if err != nil {
		return "", fmt.Errorf("%w; set KITH_CACHE to a folder for downloads", err)
	}
	return filepath.Join(dir, "kith"), nil
}

// cached returns a folder in the cache. The first time, download makes it somewhere in work, and it appears complete or not at all.
func cached(ctx context.Context, name string, download func(work string) (made string, err error)) (string, error) {
	cache, err := cacheDir()
	if err != nil {
		return "", err
	}
	dir := filepath.Join(cache, name)
	if exists(dir) {
		return dir, nil
	}
	if err := os.MkdirAll(cache, 0o750); err != nil {
		return "", err
	}
	// One lock serves all downloads, since they share Maven's local repository.
	lock := flock.New(filepath.Join(cache, "download.lock"))
	if _, err := lock.TryLockContext(ctx, 200*time.Millisecond); err != nil {
		return "", fmt.Errorf("wait for another download: %w", err)
	}
	defer lock.Close()
	if exists(dir) {
		return dir, nil
	}
	work, err := os.MkdirTemp(cache, "download-")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(work)
	slog.InfoContext(ctx, "downloading, this once", "to", dir)
	made, err := download(work)
	if err != nil {
		return "", err
	}
	return dir, os.Rename(made, dir)
}

// jars returns the folder of the distribution's jars.
func (d distribution) jars(ctx context.Context) (string, error) {
	sum := sha256.Sum256([]byte(d.pom()))
	return cached(ctx, fmt.Sprintf("%s-%x", d.name, sum[:4]), func(work string) (string, error) {
		maven, err := exec.LookPath("mvn")
		if err != nil {
			return "", fmt.Errorf("%w: Maven downloads %s; install it (Debian: apt-get install maven, macOS: brew install maven)", ErrMissingTool, d.name)
		}
		if err := os.WriteFile(filepath.Join(work, "pom.xml"), []byte(d.pom()), 0o600); err != nil {
			return "", err
		}
		cmd := exec.CommandContext(ctx, maven, "--batch-mode", "--quiet", copyDependencies,
			"-DincludeScope=runtime", "-Dmdep.prependGroupId=true", "-DoutputDirectory=lib")
		cmd.Dir = work
		if output, err := cmd.CombinedOutput(); err != nil {
			return "", fmt.Errorf("download %s with Maven: %w\n%s", d.name, err, lastLines(output))
		}
		return filepath.Join(work, "lib"), nil
	})
}

func (d distribution) pom() string {
	var dependencies strings.Builder
	for _, artifact := range d.artifacts {
		part := strings.Split(artifact, ":")
		fmt.Fprintf(&dependencies, "<dependency><groupId>%s</groupId><artifactId>%s</artifactId><version>%s</version></dependency>\n",
			part[0], part[1], part[2])
	}
	return `<project>
<modelVersion>4.0.0</modelVersion>
<groupId>kith</groupId><artifactId>server</artifactId><version>1</version><packaging>pom</packaging>
<dependencies>
` + dependencies.String() + "</dependencies>\n</project>\n"
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func lastLines(output []byte) string {
	lines := strings.Split(strings.TrimSpace(string(output)), "\n")
	return strings.Join(lines[max(0, len(lines)-30):], "\n")
}
