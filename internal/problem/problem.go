// Package problem sorts errors by who must act on them, which decides the exit code.
package problem

import (
	"errors"
	"fmt"
)

// Kind is an error's class. Its value is the exit code.
type Kind int

// The kinds of failure.
const (
	Failed      Kind = 1 // something broke while running
	BadInput    Kind = 2 // a file, a flag or the config must be corrected
	Unreachable Kind = 3 // a server did not answer, or refused the login
	Held        Kind = 4 // an audience was held back, and the others were done
)

type marked struct {
	kind Kind
	error
}

func (m marked) Unwrap() error { return m.error }

func (m marked) Is(target error) bool { return target == m.kind.Sentinel() }

var sentinels = map[Kind]error{
	Failed: errors.New("failed"), BadInput: errors.New("bad input"), Unreachable: errors.New("a server is unreachable"), Held: errors.New("an audience is held back"),
}

// Sentinel returns the error that errors.Is finds in every error of this kind.
func (k Kind) Sentinel() error { return sentinels[k] }

// Errorf is fmt.Errorf for an error of this kind. The message should say what
// is wrong and, after a semicolon, what to do next.
func (k Kind) Errorf(format string, args ...any) error {
	return marked{k, fmt.Errorf(format, args...)}
}

// KindOf returns the outermost kind in err's chain, or Failed if it has none.
func KindOf(err error) Kind {
	if m, ok := errors.AsType[marked](err); ok {
		return m.kind
	}
	return Failed
}
