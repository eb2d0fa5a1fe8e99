package servertest

import (
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

// root is found before any test can change the working folder.
var root = func() string {
	dir, _ := os.Getwd()
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
	}
	return dir
}()

// Root returns the top folder of the checkout.
func Root() string { return root }

var binary = sync.OnceValues(func() (string, error) {
	if built := os.Getenv("KITH_BINARY"); built != "" {
		return built, nil
	}
	path, err := ownedDir("kith")
	if err != nil {
		return "", err
	}
	cmd := exec.CommandContext(context.Background(), "go", "build", "-o", path, "./cmd/kith")
	cmd.Dir = root
	if output, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("build kith: %w\n%s", err, output)
	}
	return path, nil
})

// Binary returns the path of kith: the one that KITH_BINARY names, or else one built for this package's tests.
func Binary(t testing.TB) string {
	t.Helper()
	Long(t, "needs the binary")
	path, err := binary()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// Unique returns a new name of letters and digits, fit for a label, an audience, a deployment or a topic.
func Unique(testing.TB) string { return "t" + strings.ToLower(rand.Text()[:10]) }

// Data returns the folder of a data set under ../shared/data, and skips the test if it is not there.
func Data(t testing.TB, name string) string {
	t.Helper()
	dir := filepath.Join(filepath.Dir(root), "shared", "data", name)
	if _, err := os.Stat(dir); err != nil {
		t.Skipf("needs the data set %s in ../shared/data, beside the checkout", name)
	}
	return dir
}
