package connections_test

import (
	"crypto/tls"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/kith/kith/internal/testing/servers"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

const (
	withTokens    = "brokers: ${SASLTLS}, tls: {caFile: ca.pem}, sasl: {mechanism: oauthbearer, "
	tokenLifetime = 4 * time.Second
)

// startEndpoint serves client credentials under the site's authority, and counts the tokens that it gives.
func (s *site) startEndpoint(t *testing.T) (address string, given *atomic.Int32) {
	t.Helper()
	given, stranger := &atomic.Int32{}, servertest.Must(servers.NewIssuer())(t)
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		id, secret, _ := r.BasicAuth()
		secret, _ = url.QueryUnescape(secret)
		issuer := map[string]*servers.Issuer{"/token": s.issuer, "/stranger": stranger}[r.URL.Path]
		w.Header().Set("Content-Type", "application/json")
		if r.URL.Path == "/silent" {
			_ = r.ParseForm() // only after the body does the server notice a client that leaves
			<-r.Context().Done()
		} else if issuer == nil {
			http.Redirect(w, r, "/token", http.StatusTemporaryRedirect)
		} else if secret != kafkaPassword || r.FormValue("grant_type") != "client_credentials" || r.FormValue("scope") != "a b" {
			w.WriteHeader(http.StatusUnauthorized)
			_, _ = fmt.Fprintf(w, `{"error": "invalid_client", "error_description": %q}`, secret+r.FormValue("client_secret"))
		} else if token, err := issuer.Token(id, tokenLifetime); err == nil {
			given.Add(1)
			_, _ = fmt.Fprintf(w, `{"access_token": %q, "token_type": "Bearer", "expires_in": %.0f}`, token, tokenLifetime.Seconds())
		}
	}))
	certificate := servertest.Must(tls.LoadX509KeyPair(filepath.Join(s.dir, "kith.pem"), filepath.Join(s.dir, "kith.key")))(t)
	server.TLS = &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12}
	server.StartTLS()
	t.Cleanup(server.Close)
	return server.URL, given
}

func (s *site) tokenEndpoint(t *testing.T) {
	address, given := s.startEndpoint(t)
	keys := func(path, secret string) string {
		return withTokens + "tokenUrl: '" + address + path + "', clientId: kith, scope: a b, " + secret + "}"
	}
	const good = "clientSecretFile: kafka-password"
	try(t, []way{
		{name: "client credentials", keys: keys("/token", good)},
		{name: "extensions", keys: keys("/token", "clientSecret: ${KAFKA_PASSWORD}, extensions: 'cluster=a, pool=b'")},
		{"a wrong secret", keys("/token", "clientSecret: ${WRONG}"), unreachable, "401 invalid_client"},
		{"a line break after the secret", keys("/token", "clientSecret: ${KAFKA_LINE}"), unreachable, lineBreak},
		{"no answer", keys("/silent", good) + ", timeout: 3s", unreachable, "cannot reach the token endpoint"},
		{"a redirect", keys("/moved", good), unreachable, "307"},
		{"another issuer", keys("/stranger", good), unreachable, "issuer and audience"},
	}, func(t *testing.T, keys string) job { t.Helper(); return s.newJob(t, "", keys) })

	before := given.Load()
	_, log := s.newJob(t, "", keys("/token", good)).serve(t)
	eventually(t, "three renewals", func() bool { return given.Load() > before+3 })
	runs := strings.Count(log.String(), "status=synced")
	eventually(t, "a sync under a renewed token", func() bool { return strings.Count(log.String(), "status=synced") > runs })
	if strings.Contains(log.String(), "error=") {
		t.Error("a token ran out")
	}
}

func (s *site) tokenFile(t *testing.T) {
	const keys = withTokens + "tokenFile: token}, timeout: 3s"
	s.write(t, "token", `{"access_token": "`+secretWord+`"}`)
	s.newJob(t, "", keys).fails(t, unreachable, "holds no token")
	s.write(t, "token", servertest.Must(s.issuer.Token("kith", -time.Minute))(t))
	s.newJob(t, "", keys).fails(t, unreachable, "has not expired")

	s.write(t, "token", servertest.Must(s.issuer.Token("kith", tokenLifetime))(t)+"\n")
	_, log := s.newJob(t, "", keys).serve(t)
	eventually(t, "the token has run out", func() bool { return strings.Contains(log.String(), "refused the login") })
	runs := strings.Count(log.String(), "status=synced")
	s.write(t, "token", servertest.Must(s.issuer.Token("kith", time.Hour))(t))
	eventually(t, "a sync under the new token", func() bool { return strings.Count(log.String(), "status=synced") > runs })
}
