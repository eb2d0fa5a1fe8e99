package servers

import (
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"math/big"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// Issuer signs JSON web tokens, whose signature, audience and expiry a Kafka then checks.
type Issuer struct{ key *rsa.PrivateKey }

// NewIssuer makes a new key.
func NewIssuer() (*Issuer, error) {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	return &Issuer{key}, err
}

var inToken = base64.RawURLEncoding.EncodeToString

// Token returns a token for a user.
func (i *Issuer) Token(user string, lifetime time.Duration) (string, error) {
	now := time.Now()
	claims := fmt.Appendf(nil, `{"iss":"test","aud":"kafka","sub":%q,"iat":%d,"exp":%d}`, user, now.Unix(), now.Add(lifetime+time.Second).Unix())
	signed := inToken([]byte(`{"alg":"RS256","kid":"test"}`)) + "." + inToken(claims)
	digest := sha256.Sum256([]byte(signed))
	signature, err := rsa.SignPKCS1v15(nil, i.key, crypto.SHA256, digest[:])
	return signed + "." + inToken(signature), err
}

const keySetFile = "keys.json"

func keySetURL(dir string) string { return "file:" + filepath.Join(dir, keySetFile) }

func (i *Issuer) addTo(settings map[string]string, dir string) error {
	const classes = "org.apache.kafka.common.security.oauthbearer."
	settings["sasl.enabled.mechanisms"] += ",OAUTHBEARER"
	settings["sasl.oauthbearer.jwks.endpoint.url"] = keySetURL(dir)
	settings["sasl.oauthbearer.expected.issuer"], settings["sasl.oauthbearer.expected.audience"] = "test", "kafka"
	settings["sasl.oauthbearer.clock.skew.seconds"] = "0"
	for _, listener := range []Listener{SASL, SASLAndTLS} {
		prefix := "listener.name." + strings.ToLower(string(listener)) + ".oauthbearer."
		settings[prefix+"sasl.jaas.config"] = classes + "OAuthBearerLoginModule required;"
		settings[prefix+"sasl.server.callback.handler.class"] = classes + "OAuthBearerValidatorCallbackHandler"
		settings[prefix+"connections.max.reauth.ms"] = "3600000" // so that a connection ends with its token
	}
	keys := fmt.Appendf(nil, `{"keys":[{"kty":"RSA","kid":"test","use":"sig","alg":"RS256","n":%q,"e":%q}]}`,
		inToken(i.key.N.Bytes()), inToken(big.NewInt(int64(i.key.E)).Bytes()))
	return os.WriteFile(filepath.Join(dir, keySetFile), keys, 0o600)
}
