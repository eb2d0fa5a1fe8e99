//go:build unix

package serve_test

import (
	"fmt"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/kith/kith/internal/broker"
	"github.com/kith/kith/internal/testing/e2e/rig"
	"github.com/kith/kith/writeback"
)

const never = `schedule: "0 0 29 2 *"`

type service struct {
	*rig.Process
	w   *rig.World
	url string
}

func serve(w *rig.World) *service {
	w.Helper()
	s := &service{Process: w.Start("serve", "--json", "--listen", "0"), w: w}
	s.awaitLog("serving the status page", 1)
	s.url = regexp.MustCompile(`http://127\.0\.0\.1:\d+`).FindString(s.Err.String())
	w.Eventually("the service is ready", func() bool { status, _ := s.get("/readyz"); return status == http.StatusOK })
	return s
}

func (s *service) count(phrase string) int { return strings.Count(s.Err.String(), s.w.Expand(phrase)) }

func (s *service) awaitLog(phrase string, times int) {
	s.w.Helper()
	s.w.Eventually("the log says "+phrase, func() bool {
		if s.Ended() {
			s.w.Fatalf("the service ended:\n%s", &s.Err)
		}
		return s.count(phrase) >= times
	})
}

func (s *service) get(path string) (status int, body string) {
	s.w.Helper()
	request, err := http.NewRequestWithContext(s.w.Context(), http.MethodGet, s.url+path, nil)
	s.w.Must(err)
	response, err := http.DefaultClient.Do(request)
	s.w.Must(err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	s.w.Must(err)
	return response.StatusCode, string(text)
}

func (s *service) metric(name string) float64 {
	s.w.Helper()
	_, metrics := s.get("/metrics")
	s.w.Says(metrics, "\n"+name+" ")
	_, rest, _ := strings.Cut(metrics, "\n"+s.w.Expand(name)+" ")
	value, err := strconv.ParseFloat(rest[:strings.IndexByte(rest, '\n')], 64)
	s.w.Must(err)
	return value
}

func (s *service) stop() {
	s.w.Helper()
	s.Signal(syscall.SIGTERM)
	s.Exits(0)
}

func ran(audience, status string) string {
	return `"audience":"` + audience + `","status":"` + status + `"`
}

func request(w *rig.World, key, value string) {
	w.Helper()
	m := kafka.Message{Key: []byte(w.Expand(key)), Value: []byte(w.Expand(value))}
	m.Partition = broker.Placer(24)(m.Key)
	w.Must(w.Cluster.Publish(w.Context(), "kith.requests", []kafka.Message{m}))
}

func histories(w *rig.World) []writeback.History {
	return rig.JSON[struct{ Audiences []writeback.History }](w.Start("status", "--json").Exits(0)).Audiences
}

func TestScheduleFailureAndWatching(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Top = `schedule: "@every 2s"`
	w.Config.Audiences = []string{
		rig.Fans, "name: twin§, seeds: {label: Seed§}", "name: rare§, seeds: {label: Seed§}, " + never,
		"name: held§, seeds: {keys: [secret-key]}", "name: late§, signals: [{property: likes}], " + never,
	}
	s := serve(w)
	s.awaitLog(ran("late§", "failed"), 1)
	// One read served all five.
	if reads, runs := s.metric(`kith_phase_seconds_count{phase="total"}`), s.metric(`kith_runs_total{audience="twin§",status="synced"}`); reads > runs+2 {
		t.Errorf("%v reads for %v runs", reads, runs)
	}
	w.OnUsers("SET u.likes = 2", w.Group("2")[30:]...)
	w.OnUsers("DETACH DELETE u", rig.Key(200))
	s.awaitLog(ran("late§", "synced"), 1)
	s.awaitLog(`"size":99`, 2)
	s.awaitLog(ran("held§", "held"), 3)
	for name, want := range map[string]float64{
		`kith_audience_size{audience="fans§"}`: 99, `kith_entries_total{audience="fans§"}`: 100, `kith_exits_total{audience="fans§"}`: 1,
		`kith_waiting_events{audience="fans§"}`: 0, `kith_audience_held{audience="held§"}`: 1, `kith_audience_stale{audience="held§"}`: 1,
		`kith_audience_stale{audience="rare§"}`: 0, `kith_runs_total{audience="rare§",status="synced"}`: 1, "kith_state_up": 1,
	} {
		if got := s.metric(name); got != want {
			t.Errorf("%s is %v, want %v", name, got, want)
		}
	}
	if s.metric(`kith_last_success_timestamp_seconds{audience="fans§"}`) == 0 {
		t.Error("there is no last success")
	}
	if status, _ := s.get("/healthz"); status != http.StatusOK {
		t.Errorf("/healthz answers %d", status)
	}
	checkAlertRules(s)
	page := w.Browse(s.url+"/", "status")
	w.Says(page, "fans§", "Size over time", "<polyline", "Last runs", `class="badge stale"`, `class="badge held"`)
	if regexp.MustCompile(`u0\d{5}|secret-key|NaN`).MatchString(page) {
		t.Errorf("the page shows a key:\n%s", page)
	}
	s.stop()
	w.Same("members", w.Agree("fans§", "Fan§"), w.Group("0"))
}

func TestAMissedRunIsMadeUpOnce(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Top = "schedule: \"30 4 1 1 *\"\ntimeZone: Asia/Tokyo"
	w.Config.Audiences = append(w.Config.Audiences, "name: current§, seeds: {label: Seed§}")
	w.Sync()
	w.Cypher(`MATCH (s:KithState {name: 'fans§'}) SET s.notes = replace(s.notes, '"readAt":"20', '"readAt":"19')`)
	s := serve(w)
	s.awaitLog(ran("fans§", "synced"), 1)
	request(w, "x", "not JSON")
	request(w, "x", `{"audience": "fans§", "deployment": "another"}`)
	request(w, "current§", `{"deployment": "§"}`)
	s.awaitLog(ran("current§", "synced"), 1)
	s.stop()
	if s.count(ran("fans§", "synced")) != 1 || s.count(ran("current§", "synced")) != 1 {
		t.Errorf("want one run for a century of missed ones, and one for the request:\n%s", &s.Err)
	}
}

func TestReload(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	s := serve(w)
	s.awaitLog(ran("fans§", "synced"), 1)
	good := w.Config
	for i, spoil := range []func(){func() { w.Config.Top = "shedule: x" }, func() { w.Config = good; w.Config.Broker = w.Nobody() }} {
		spoil()
		w.WriteConfig()
		s.Signal(syscall.SIGHUP)
		s.awaitLog("the old one stays", i+1)
	}
	request(w, "fans§", `{"audience": "fans§", "deployment": "§"}`)
	s.awaitLog(ran("fans§", "synced"), 2)
	w.Config = good
	w.Config.Audiences = []string{rig.Fans, "name: added§, seeds: {label: Seed§}"}
	w.WriteConfig()
	s.Signal(syscall.SIGHUP)
	s.awaitLog(ran("added§", "synced"), 1)
	s.stop()
}

func TestThreeReplicasShareTheWork(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	const period = 4 * time.Second
	w.Config.Top, w.Config.Audiences = fmt.Sprintf("schedule: '@every %s'\nlease: {duration: 3s, wait: 1m}", period), nil
	// Four audiences for each of three replicas, whatever the names hash to.
	var names []string
	for i, place := 0, broker.Placer(24); len(names) < 12; i++ {
		if name := w.Expand("a§-" + strconv.Itoa(i)); place([]byte(name)) == len(names) {
			names = append(names, name)
			w.Config.Audiences = append(w.Config.Audiences, "name: "+name+", seeds: {label: Seed§}")
		}
	}
	replicas := []*service{serve(w), serve(w), serve(w)}
	for _, s := range replicas {
		s.awaitLog(`"partitions":8`, 1)
	}
	for _, s := range replicas {
		s.awaitLog("run ended", s.count("run ended")+8)
	}
	w.OnUsers("DETACH DELETE u", rig.Key(200))
	replicas[0].Signal(syscall.SIGKILL)
	w.OnUsers("DETACH DELETE u", rig.Key(204))
	w.Eventually("the others have taken over", func() bool {
		return !slices.ContainsFunc(histories(w), func(h writeback.History) bool { return h.Size != 98 || h.Runs[len(h.Runs)-1].Size != 98 })
	})
	replicas[1].stop()
	replicas[2].stop()
	for _, h := range histories(w) {
		w.Same(h.Audience, w.Agree(h.Audience, h.Tag), w.Group("0"))
		slots := map[time.Time]bool{}
		for _, run := range h.Runs {
			if slot := run.Time.Truncate(period); slots[slot] {
				t.Errorf("%s ran twice for %s", h.Audience, slot)
			} else {
				slots[slot] = run.Status == writeback.Synced
			}
		}
	}
}

func TestMemoryStaysFlat(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	runs := rig.Scaled(40, 200)
	s := serve(w)
	var heap, goroutines []float64
	for run := 1; run <= runs; run++ {
		s.awaitLog(ran("fans§", "synced"), run)
		heap, goroutines = append(heap, s.metric("go_memstats_next_gc_bytes")), append(goroutines, s.metric("go_goroutines"))
		request(w, "fans§", `{"deployment": "§"}`)
	}
	s.stop()
	// The least of ten samples leaves out what a run in progress holds.
	for name, samples := range map[string][]float64{"the heap's goal": heap, "goroutines": goroutines} {
		early, late := slices.Min(samples[10:20]), slices.Min(samples[runs-10:])
		t.Logf("%s: %.0f after 20 runs, %.0f after %d", name, early, late, runs)
		if late > 1.3*early {
			t.Errorf("%s grew", name)
		}
	}
}
