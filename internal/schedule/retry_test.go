package schedule

import (
	"context"
	"testing"
	"testing/synctest"
	"time"
)

func TestAttemptsBackOffAndEndWithTheContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		began, last := time.Now(), time.Now()
		for attempt := range Attempts(ctx, time.Second, 4*time.Second) {
			aim := []time.Duration{0, time.Second, 2 * time.Second, 4 * time.Second}[min(attempt, 3)]
			if pause := time.Since(last); pause < aim/2 || pause > aim*3/2 {
				t.Errorf("attempt %d came after %v, want about %v", attempt, pause, aim)
			}
			last = time.Now()
		}
		if took := time.Since(began); took != time.Minute {
			t.Errorf("the loop ended after %v", took)
		}
	})
}
