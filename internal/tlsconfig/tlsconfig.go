// Package tlsconfig loads the certificates that a config names.
package tlsconfig

import (
	"crypto/tls"
	"crypto/x509"
	"os"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/problem"
)

// Load returns nil if the connection is not encrypted. key is where c stands in the config, such as kafka.tls.
func Load(key string, c config.TLS) (*tls.Config, error) {
	if c == (config.TLS{}) {
		return nil, nil
	}
	settings := &tls.Config{MinVersion: tls.VersionTLS12}
	if c.CAFile != "" {
		settings.RootCAs = x509.NewCertPool()
		if err := Trust(settings.RootCAs, key, c.CAFile); err != nil {
			return nil, err
		}
	}
	if c.CertFile != "" {
		certificate, err := tls.LoadX509KeyPair(c.CertFile, c.KeyFile)
		if err != nil {
			return nil, problem.BadInput.Errorf("%s.certFile and keyFile: %w; give a certificate and its unencrypted key in PEM form", key, err)
		}
		settings.Certificates = []tls.Certificate{certificate}
	}
	return settings, nil
}

// Trust adds the authority that the caFile under key names.
func Trust(roots *x509.CertPool, key, caFile string) error {
	pem, err := os.ReadFile(caFile)
	if err != nil {
		return problem.BadInput.Errorf("%s.caFile: %w; give the path of the authority's certificate", key, err)
	}
	if !roots.AppendCertsFromPEM(pem) {
		return problem.BadInput.Errorf("%s.caFile: %s holds no certificate; give the authority's certificate in PEM form", key, caFile)
	}
	return nil
}
