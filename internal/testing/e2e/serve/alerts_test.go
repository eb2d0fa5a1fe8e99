//go:build unix

package serve_test

import (
	"os"
	"path/filepath"
	"regexp"

	"go.yaml.in/yaml/v3"

	"github.com/kith/kith/internal/testing/servers/servertest"
)

// checkAlertRules holds the example rules to the metrics that the service really has.
func checkAlertRules(s *service) {
	text, err := os.ReadFile(filepath.Join(servertest.Root(), "deploy", "alerts.yaml"))
	s.w.Must(err)
	var file struct {
		Groups []struct{ Rules []struct{ Expr string } }
	}
	s.w.Must(yaml.Unmarshal(text, &file))
	_, metrics := s.get("/metrics")
	s.w.Says(metrics, `kith_info{deployment="§"} 1`)
	for _, rule := range file.Groups[0].Rules {
		for _, name := range regexp.MustCompile(`[^:](kith_\w+)`).FindAllStringSubmatch(rule.Expr, -1) {
			s.w.Says(metrics, "# TYPE "+name[1]+" ")
		}
	}
}
