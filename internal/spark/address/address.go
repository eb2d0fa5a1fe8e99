// Package address reads the two places that a run on Spark needs: the server's URL, and the work folder.
package address

import (
	"cmp"
	"errors"
	"net"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Server is a Spark Connect URL: sc://host:port/;name=value;name=value.
type Server struct {
	HostPort    string
	TLS         bool
	Token, User string
	Headers     map[string]string // the other parameters, for a gateway
}

var (
	headerName = regexp.MustCompile(`^[a-z0-9_.-]+$`)
	// url.Parse takes "host;token=SECRET" for a host, which would reach DNS and every error.
	hostName = regexp.MustCompile(`^[\pL\pN_.:%-]+$`)
)

// ParseServer shows no part of the URL in an error, since it may hold a token.
func ParseServer(text string) (Server, error) {
	base, parameters, _ := strings.Cut(strings.TrimSpace(text), "/;")
	u, err := url.Parse(base)
	switch {
	case err == nil && u.Scheme == "spark":
		return Server{}, errors.New("is the address of Spark's master, and kith speaks Spark Connect; start a Connect server, and write its address like sc://host:15002")
	case err != nil || u.Scheme != "sc" || !hostName.MatchString(u.Hostname()) || u.User != nil || strings.Trim(u.Path, "/")+u.RawQuery+u.Fragment != "":
		return Server{}, errors.New("is not the address of a Spark Connect server; write it like sc://host:15002, or with parameters like sc://host:15002/;use_ssl=true")
	}
	port := cmp.Or(u.Port(), "15002")
	if number, err := strconv.ParseUint(port, 10, 16); err != nil || number == 0 {
		return Server{}, errors.New("has no valid port; write it like sc://host:15002")
	}
	s := Server{HostPort: net.JoinHostPort(u.Hostname(), port), User: "kith", Headers: map[string]string{}}
	for parameter := range strings.SplitSeq(parameters, ";") {
		if parameter != "" && !s.set(parameter) {
			return Server{}, errors.New("has a parameter that cannot be used; write them like sc://host:15002/;use_ssl=true;token=SECRET, and leave out session_id")
		}
	}
	return s, nil
}

func (s *Server) set(parameter string) (valid bool) {
	name, escaped, hasValue := strings.Cut(parameter, "=")
	value, err := url.PathUnescape(escaped)
	name = strings.ToLower(name)
	switch name {
	case "use_ssl":
		s.TLS, err = strconv.ParseBool(value)
	case "token":
		s.Token = value
	case "user_id":
		s.User = value
	default:
		s.Headers[name] = value
	}
	return hasValue && err == nil && name != "session_id" && headerName.MatchString(name) && IsHeaderValue(value)
}

// IsHeaderValue reports whether gRPC can send the text.
func IsHeaderValue(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' })
}

// IsLoopback reports whether the server is on this machine.
func (s Server) IsLoopback() bool {
	host, _, _ := net.SplitHostPort(s.HostPort)
	return host == "localhost" || net.ParseIP(host).IsLoopback()
}

var scheme = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9+.-]+:/`)

// HasScheme reports whether a path names its file system, as s3a://bucket/folder does.
func HasScheme(path string) bool { return scheme.MatchString(path) }

var fileSystem = regexp.MustCompile(`^[^:/]+:(//[^/]*)?`)

// FileSystem returns the scheme and the host or bucket that a path starts with, or "".
func FileSystem(path string) string { return fileSystem.FindString(path) }

// CheckWorkDir refuses a folder that the parts of a cluster could understand in different ways.
func CheckWorkDir(dir string) error {
	switch {
	case !HasScheme(dir) && !strings.HasPrefix(dir, "/"):
		return errors.New("is not a full path; write it as the cluster sees it, like s3a://bucket/kith or /mnt/shared/kith")
	case !utf8.ValidString(dir) || strings.ContainsFunc(dir, unicode.IsControl) || slices.Contains(strings.Split(dir, "/"), ".."):
		return errors.New("holds a control character or a step of ..; write the folder's plain path")
	case strings.Contains(dir[len(FileSystem(dir)):], ":"):
		return errors.New("has a colon in a folder's name, which Hadoop cannot list; choose another")
	}
	return nil
}
