package servers

import (
	"archive/tar"
	"compress/gzip"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path"
	"path/filepath"
)

// Spark's makers publish all its jars in the source package of PySpark.
const (
	sparkVersion = "4.1.3"
	sparkSHA256  = "b600238e771e45618a58beaf9d63cfd9aa06f61ce193244cedf890a04a4409f7"
)

// sparkHome returns the folder that has Spark's jars in jars/, and downloads it the first time.
func sparkHome(ctx context.Context) (string, error) {
	return cached(ctx, "spark-"+sparkVersion, func(work string) (string, error) {
		python, err := exec.LookPath("python3")
		if err != nil || exec.CommandContext(ctx, python, "-m", "pip", "--version").Run() != nil {
			return "", fmt.Errorf("%w: pip downloads Spark; install it (Debian: apt-get install python3-pip, macOS: brew install python)", ErrMissingTool)
		}
		line := []string{python, "-m", "pip", "download", "--quiet", "--no-deps", "--no-cache-dir", "--dest", work, "pyspark==" + sparkVersion}
		if err := runTool(ctx, "download Spark with pip", line); err != nil {
			return "", err
		}
		home := filepath.Join(work, "home")
		return home, unpackJars(filepath.Join(work, "pyspark-"+sparkVersion+".tar.gz"), filepath.Join(home, "jars"))
	})
}

func unpackJars(archive, dir string) error {
	file, err := os.Open(archive)
	if err != nil {
		return err
	}
	defer file.Close()
	sum := sha256.New()
	if _, err := io.Copy(sum, file); err != nil || fmt.Sprintf("%x", sum.Sum(nil)) != sparkSHA256 {
		return errors.Join(err, fmt.Errorf("%s is not the published package; check pip's index", filepath.Base(archive)))
	}
	unzipped, err := gzip.NewReader(io.NewSectionReader(file, 0, 1<<62))
	err = errors.Join(err, os.MkdirAll(dir, 0o750))
	if err != nil {
		return err
	}
	for entries := tar.NewReader(unzipped); ; {
		entry, err := entries.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if isJar, _ := path.Match("*/deps/jars/*.jar", entry.Name); !isJar {
			continue
		}
		jar, err := io.ReadAll(entries)
		err = errors.Join(err, os.WriteFile(filepath.Join(dir, path.Base(entry.Name)), jar, 0o600))
		if err != nil {
			return err
		}
	}
}
