// Package crash keeps a crash from ending with the exit code 2, which is Go's own choice and kith's for a bad config.
package crash

import "runtime/debug"

// StandOut has a panic or a fatal error of the runtime abort the process. Call it first in main.
func StandOut() {
	debug.SetTraceback("crash")
	prepare()
}
