package neo

import (
	"cmp"
	"context"
	"sync"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/secret"
)

// login is an auth.TokenManager that reads the secret's file again when the server refuses the secret, as when a token has expired.
type login struct {
	file    string
	tokenOf func(secret string) neo4j.AuthToken

	mu     sync.Mutex
	secret string
}

func newLogin(c config.Neo4j) *login {
	switch {
	case c.BearerToken != "":
		return &login{file: c.BearerTokenFile, secret: string(c.BearerToken), tokenOf: neo4j.BearerAuth}
	case c.Password != "":
		return &login{file: c.PasswordFile, secret: string(c.Password), tokenOf: func(password string) neo4j.AuthToken {
			return neo4j.BasicAuth(cmp.Or(c.Username, "neo4j"), password, "")
		}}
	}
	return &login{tokenOf: func(string) neo4j.AuthToken { return neo4j.NoAuth() }}
}

func (l *login) GetAuthToken(context.Context) (neo4j.AuthToken, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.tokenOf(l.secret), nil
}

// HandleSecurityException reports whether there is another secret to try.
func (l *login) HandleSecurityException(_ context.Context, refused neo4j.AuthToken, _ *neo4j.Neo4jError) (bool, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.secret = secret.Renewed(l.file, l.secret)
	return l.tokenOf(l.secret).Tokens["credentials"] != refused.Tokens["credentials"], nil
}
