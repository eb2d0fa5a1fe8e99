package heap

import (
	"runtime"
	"runtime/metrics"
	"testing"
	"time"
)

func awaitPercent(t *testing.T, want uint64) {
	t.Helper()
	pace := []metrics.Sample{{Name: "/gc/gogc:percent"}}
	for range 1000 {
		runtime.GC()
		metrics.Read(pace)
		if pace[0].Value.Uint64() == want {
			return
		}
		time.Sleep(10 * time.Millisecond)
	}
	t.Fatalf("the heap may grow by %d%%, want %d%%", pace[0].Value.Uint64(), want)
}

func TestOnlyPointersEarnRoom(t *testing.T) {
	t.Setenv("GOGC", "")
	KeepTight()
	plain := make([]int32, 100<<20)
	awaitPercent(t, leastPercent)
	runtime.KeepAlive(plain)
	awaitPercent(t, 100)
}
