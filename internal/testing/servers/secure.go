package servers

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
)

// Listener names one of a secured Kafka's ways in.
type Listener string

// The listeners. Both SASL ones take PLAIN, SCRAM-SHA-256 and SCRAM-SHA-512.
const (
	TLS        Listener = "TLS"
	MutualTLS  Listener = "MUTUAL" // wants a client certificate
	SASL       Listener = "SASL"
	SASLAndTLS Listener = "SASLTLS"
)

var protocols = map[Listener]string{TLS: "SSL", MutualTLS: "SSL", SASL: "SASL_PLAINTEXT", SASLAndTLS: "SASL_SSL"}

// KafkaSecurity adds listeners to the plain one, and turns access control on.
type KafkaSecurity struct {
	Authority *Authority
	Passwords map[string]string // by user; none may hold a comma, a bracket, a quote or a backslash
	// Admins may do everything, as may a client without a login. Other users need ACLs.
	// The user of a certificate is CN=name.
	Admins []string
	// Tokens has both SASL listeners take OAUTHBEARER too. The user of a token is its subject.
	Tokens *Issuer
}

// secure adds to the settings, and returns the listeners' addresses.
func (s *KafkaSecurity) secure(ctx context.Context, dir string, settings map[string]string) (map[Listener]string, error) {
	keystore := filepath.Join(dir, "keystore.pem")
	if err := s.writeKeystore(keystore); err != nil {
		return nil, err
	}
	maps.Copy(settings, map[string]string{
		"ssl.keystore.type":                    "PEM",
		"ssl.keystore.location":                keystore,
		"ssl.truststore.type":                  "PEM",
		"ssl.truststore.location":              s.Authority.File,
		"listener.name.mutual.ssl.client.auth": "required",
		"sasl.enabled.mechanisms":              "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
		"authorizer.class.name":                "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
		"super.users":                          strings.Join(append([]string{"User:ANONYMOUS"}, s.Admins...), ";User:"),
	})
	addresses := map[Listener]string{}
	for listener, protocol := range protocols {
		port, err := FreePort(ctx)
		if err != nil {
			return nil, err
		}
		addresses[listener] = loopback(port)
		settings["listeners"] += fmt.Sprintf(",%s://%s", listener, loopback(port))
		settings["advertised.listeners"] += fmt.Sprintf(",%s://%s", listener, loopback(port))
		settings["listener.security.protocol.map"] += fmt.Sprintf(",%s:%s", listener, protocol)
	}
	s.addLogins(settings)
	if s.Tokens == nil {
		return addresses, nil
	}
	return addresses, s.Tokens.addTo(settings, dir)
}

func (s *KafkaSecurity) writeKeystore(path string) error {
	identity, err := s.Authority.Issue("kafka")
	if err != nil {
		return err
	}
	key, keyErr := os.ReadFile(identity.KeyFile)
	certificate, certErr := os.ReadFile(identity.CertFile)
	return errors.Join(keyErr, certErr, os.WriteFile(path, append(key, certificate...), 0o600))
}

func (s *KafkaSecurity) addLogins(settings map[string]string) {
	const modules = "org.apache.kafka.common.security."
	var users strings.Builder
	for user, password := range s.Passwords {
		fmt.Fprintf(&users, ` user_%s="%s"`, user, password)
	}
	for _, listener := range []Listener{SASL, SASLAndTLS} {
		prefix := "listener.name." + strings.ToLower(string(listener))
		settings[prefix+".plain.sasl.jaas.config"] = modules + "plain.PlainLoginModule required" + users.String() + ";"
		settings[prefix+".scram-sha-256.sasl.jaas.config"] = modules + "scram.ScramLoginModule required;"
		settings[prefix+".scram-sha-512.sasl.jaas.config"] = modules + "scram.ScramLoginModule required;"
	}
}

func (s *KafkaSecurity) javaFlags(dir string) []string {
	if s == nil || s.Tokens == nil {
		return nil
	}
	return []string{"-Dorg.apache.kafka.sasl.oauthbearer.allowed.urls=" + keySetURL(dir)}
}

// scramUsers returns the arguments that store the users when the storage is formatted.
func (s *KafkaSecurity) scramUsers() (args []string) {
	if s == nil {
		return nil
	}
	for user, password := range s.Passwords {
		for _, mechanism := range []string{"SCRAM-SHA-256", "SCRAM-SHA-512"} {
			args = append(args, "--add-scram", fmt.Sprintf("%s=[name=%s,password=%s]", mechanism, user, password))
		}
	}
	return args
}

// requireTLS adds the settings that make Neo4j accept nothing else.
func (a *Authority) requireTLS(settings map[string]string) error {
	identity, err := a.Issue("neo4j")
	maps.Copy(settings, map[string]string{
		"server.bolt.tls_level":                   "REQUIRED",
		"dbms.ssl.policy.bolt.enabled":            "true",
		"dbms.ssl.policy.bolt.client_auth":        "NONE",
		"dbms.ssl.policy.bolt.base_directory":     filepath.Dir(a.File),
		"dbms.ssl.policy.bolt.private_key":        identity.KeyFile,
		"dbms.ssl.policy.bolt.public_certificate": identity.CertFile,
	})
	return err
}
