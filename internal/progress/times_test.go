package progress

import (
	"maps"
	"testing"
	"testing/synctest"
	"time"
)

func TestEverySecondIsCountedOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		times := NewTimes("connect")
		ctx := Watch(t.Context(), times)
		time.Sleep(time.Second)
		times.Step("prepare")
		read := Begin(ctx, "read", "", 0)
		time.Sleep(2 * time.Second)
		write := Begin(ctx, "write", "", 0)
		time.Sleep(4 * time.Second)
		read.End()
		Begin(Unwatched(ctx), "unheard", "", 0)
		time.Sleep(8 * time.Second)
		write.End()
		time.Sleep(16 * time.Second)
		want := map[string]float64{"connect": 1, "read": 2, "write": 12, "prepare": 16, "total": 31}
		if got := times.Seconds(); !maps.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	})
}
