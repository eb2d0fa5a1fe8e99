// Package setup holds what `kith init` and `kith demo` share.
package setup

import (
	"os"
	"path/filepath"

	"github.com/kith/kith/internal/problem"
)

// Servers is how a new config reaches Neo4j and Kafka. Without a PasswordFile, the password is in NEO4J_PASSWORD.
type Servers struct {
	URI          string
	Database     string
	Username     string
	PasswordFile string
	CAFile       string
	Brokers      []string
}

// Resolve makes the paths hold wherever the config is written, and checks that there is a password. command is for the message.
func (s *Servers) Resolve(command string) (err error) {
	if _, set := os.LookupEnv("NEO4J_PASSWORD"); !set && s.PasswordFile == "" {
		return problem.BadInput.Errorf("%s needs Neo4j's password; export NEO4J_PASSWORD, or give --password-file", command)
	}
	for _, file := range []*string{&s.PasswordFile, &s.CAFile} {
		if *file != "" && err == nil {
			*file, err = filepath.Abs(*file)
		}
	}
	return err
}
