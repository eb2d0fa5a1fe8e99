package spark

import (
	"fmt"
	"os"
	"time"
)

func trace(s string) func() {
	t := time.Now()
	return func() {
		if os.Getenv("TRACE") != "" {
			fmt.Fprintf(os.Stderr, "SQL %.2f %d %.260s\n", time.Since(t).Seconds(), len(s), s)
		}
	}
}
