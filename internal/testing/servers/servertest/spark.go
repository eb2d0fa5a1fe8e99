package servertest

import (
	"context"
	"encoding/json"
	"net/http"
	"os"
	"sync"
	"testing"

	"github.com/kith/kith/internal/testing/servers"
)

// SparkToken is what a cluster that the tests started wants.
const SparkToken = "kith-local"

var sharedSpark = sync.OnceValues(func() (*servers.Spark, error) {
	if named := servers.SparkFromEnvironment(); named != nil {
		return named, nil
	}
	dir, err := ownedDir("spark")
	if err != nil {
		return nil, err
	}
	cluster, err := servers.StartSpark(context.Background(), servers.SparkOptions{Options: servers.Options{Dir: dir}, Token: SparkToken})
	if err != nil {
		return nil, err
	}
	for _, process := range append([]*servers.Process{cluster.Connect, cluster.Master}, cluster.Workers...) {
		own(process)
	}
	cluster.URL += "/;token=" + SparkToken
	return cluster, nil
})

// Spark returns this package's cluster. It skips the test unless KITH_SPARK is set, as by `make test-spark`, or the environment names a cluster.
func Spark(t testing.TB) *servers.Spark {
	t.Helper()
	if os.Getenv("KITH_SPARK") == "" && servers.SparkFromEnvironment() == nil {
		t.Skip("needs Spark, which `make test-spark` starts")
	}
	return need(t, false, sharedSpark)
}

// OwnSpark is Spark for a test that stops parts of the cluster, and starts them again before it ends.
func OwnSpark(t testing.TB) *servers.Spark {
	t.Helper()
	cluster := Spark(t)
	if cluster.Connect == nil {
		t.Skip("needs a Spark that the tests started themselves")
	}
	return cluster
}

// RunningTasks returns how many tasks the cluster's executors are working on.
func RunningTasks(t testing.TB, cluster *servers.Spark) (tasks int) {
	t.Helper()
	type application struct{ ID string }
	type executor struct{ ActiveTasks int }
	for _, e := range getJSON[executor](t, cluster.Monitor+"/applications/"+getJSON[application](t, cluster.Monitor+"/applications")[0].ID+"/executors") {
		tasks += e.ActiveTasks
	}
	return tasks
}

func getJSON[T any](t testing.TB, url string) (list []T) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	if err != nil {
		t.Fatal(err)
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	if err := json.NewDecoder(response.Body).Decode(&list); err != nil {
		t.Fatal(err)
	}
	return list
}
