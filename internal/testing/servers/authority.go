package servers

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"net"
	"os"
	"path/filepath"
	"time"
)

// Authority is a private certificate authority whose key exists only in memory.
type Authority struct {
	File string // its certificate, in PEM form

	certificate *x509.Certificate
	key         *ecdsa.PrivateKey
}

// Identity is a certificate and its key, in PEM files.
type Identity struct{ CertFile, KeyFile string }

// NewAuthority makes an authority that writes its files to dir.
func NewAuthority(dir string) (*Authority, error) {
	a := &Authority{File: filepath.Join(dir, "ca.pem")}
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: "kith test authority " + rand.Text()},
		IsCA:    true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign,
	}
	var err error
	a.certificate, a.key, err = a.sign(template, a.File)
	return a, err
}

// Issue makes an identity called CN=name, good for a client and for a server on 127.0.0.1.
func (a *Authority) Issue(name string) (Identity, error) {
	base := filepath.Join(filepath.Dir(a.File), name)
	identity := Identity{base + ".pem", base + ".key"}
	_, key, err := a.sign(&x509.Certificate{
		Subject:     pkix.Name{CommonName: name},
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		KeyUsage:    x509.KeyUsageDigitalSignature,
		ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth},
	}, identity.CertFile)
	if err != nil {
		return Identity{}, err
	}
	encoded, err := x509.MarshalPKCS8PrivateKey(key)
	return identity, errors.Join(err, writePEM(identity.KeyFile, "PRIVATE KEY", encoded))
}

// sign writes a certificate for a new key. An authority's first one is its own.
func (a *Authority) sign(template *x509.Certificate, file string) (*x509.Certificate, *ecdsa.PrivateKey, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, nil, err
	}
	parent, signer := a.certificate, a.key
	if parent == nil {
		parent, signer = template, key
	}
	template.NotBefore, template.NotAfter = time.Now().Add(-time.Hour), time.Now().Add(24*time.Hour)
	encoded, err := x509.CreateCertificate(rand.Reader, template, parent, key.Public(), signer)
	if err != nil {
		return nil, nil, err
	}
	certificate, err := x509.ParseCertificate(encoded)
	return certificate, key, errors.Join(err, writePEM(file, "CERTIFICATE", encoded))
}

func writePEM(file, kind string, encoded []byte) error {
	return os.WriteFile(file, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: encoded}), 0o600)
}
