package connector

import "github.com/kith/kith/internal/problem"

// The kinds of error, for errors.Is. They are the command's exit codes 2, 3 and 4, and errors of the other public packages match them too.
// If the audiences of a run end differently, the first that failed sets the kind, and the Report has each one's status.
var (
	ErrBadInput    = problem.BadInput.Sentinel()    // a file, an option or the config must be corrected
	ErrUnreachable = problem.Unreachable.Sentinel() // a server did not answer, or refused the login
	ErrHeld        = problem.Held.Sentinel()        // an audience was held back, and the others were done
)
