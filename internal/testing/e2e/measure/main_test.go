package measure_test

import (
	"testing"

	"github.com/kith/kith/internal/testing/servers/servertest"
)

func TestMain(m *testing.M) { servertest.Main(m) }
