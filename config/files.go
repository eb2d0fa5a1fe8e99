package config

import (
	"errors"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/kith/kith/internal/secret"
)

func (n *Neo4j) readFiles(f *faults, dir string) {
	readSecret(f, dir, "neo4j.password", &n.PasswordFile, &n.Password)
	readSecret(f, dir, "neo4j.bearerToken", &n.BearerTokenFile, &n.BearerToken)
	readFile(f, dir, "neo4j.caFile", &n.CAFile)
}

func (k *Kafka) readFiles(f *faults, dir string) {
	readSecret(f, dir, "kafka.sasl.password", &k.SASL.PasswordFile, &k.SASL.Password)
	readSecret(f, dir, "kafka.sasl.clientSecret", &k.SASL.ClientSecretFile, &k.SASL.ClientSecret)
	readFile(f, dir, "kafka.sasl.tokenFile", &k.SASL.TokenFile)
	k.TLS.readFiles(f, dir, "kafka.tls")
}

func (s *Spark) readFiles(f *faults, dir string) {
	readSecret(f, dir, "spark.token", &s.TokenFile, &s.Token)
	s.TLS.readFiles(f, dir, "spark.tls")
}

func (t *TLS) readFiles(f *faults, dir string, at path) {
	readFile(f, dir, at.key("caFile"), &t.CAFile)
	readFile(f, dir, at.key("certFile"), &t.CertFile)
	readFile(f, dir, at.key("keyFile"), &t.KeyFile)
}

func readSecret(f *faults, dir string, at path, file *string, value *Secret) {
	if *file == "" {
		return
	}
	fileKey := at + "File"
	if *value != "" {
		f.add(fileKey, "is given beside %s; keep one of them", at)
	}
	text := secret.Text(readFile(f, dir, fileKey, file))
	if text == "" || len(text) > maxSecretBytes || strings.ContainsRune(text, 0) {
		f.add(fileKey, "must name a UTF-8 file that holds the secret alone, in at most %d KiB", maxSecretBytes>>10)
	}
	*value = Secret(text)
}

// readFile makes a name relative to dir, and returns the start of the file.
// A fault does not show the name, which may be a secret put under the wrong key.
func readFile(f *faults, dir string, at path, file *string) string {
	if *file == "" {
		return ""
	}
	if !filepath.IsAbs(*file) {
		*file = filepath.Join(dir, *file)
	}
	data, err := readAtMost(*file, 2*maxSecretBytes)
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		f.add(at, "cannot read that file: %v; give its path, either in full or from the config's folder", failure.Err)
	}
	return string(data)
}
