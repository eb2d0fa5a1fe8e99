package spark

import (
	"context"
	"maps"
	"slices"

	"github.com/kith/kith/internal/problem"
)

// meaning are the settings that make SQL mean the same on every cluster.
var meaning = map[string]string{
	"spark.sql.ansi.enabled":                 "false", // a hash needs products that wrap around
	"spark.sql.caseSensitive":                "false",
	"spark.sql.parser.escapedStringLiterals": "false",
	"spark.sql.variable.substitute":          "false",
	"spark.sql.files.ignoreCorruptFiles":     "false",
	"spark.sql.files.ignoreMissingFiles":     "false",
}

// tuning are those that only spare the server needless work.
var tuning = map[string]string{
	"spark.sql.adaptive.enabled":              "true",
	"spark.connect.session.planCache.enabled": "false", // it would keep the uploads
	"spark.sql.ui.explainMode":                "simple",
	"spark.sql.maxPlanStringLength":           "1024",
	"spark.sql.constraintPropagation.enabled": "false", // it takes long on formulas of many columns, and gains nothing
	// Java never compiles a longer method, so a stage that would make one runs faster in parts.
	"spark.sql.codegen.hugeMethodLimit": "8000",
	// A partition of lists of neighbours makes far more work than its size suggests.
	"spark.sql.adaptive.skewJoin.skewedPartitionThresholdInBytes": "64MB",
}

// tune changes the settings that the server lets it, and returns the others with the reason.
func (s *session) tune(ctx context.Context, values map[string]string) (refused map[string]error, err error) {
	if _, err := s.set(ctx, values); Refusal(s.server.explain(err)) == nil {
		return nil, err
	}
	refused = map[string]error{}
	for key, value := range values {
		if _, err := s.set(ctx, map[string]string{key: value}); Refusal(s.server.explain(err)) != nil {
			refused[key] = s.server.explain(err)
		} else if err != nil {
			return nil, err
		}
	}
	return refused, nil
}

// require is tune, but fails for a refused setting unless it has the value already.
func (s *session) require(ctx context.Context, values map[string]string) error {
	refused, err := s.tune(ctx, values)
	for _, key := range slices.Sorted(maps.Keys(refused)) {
		if current, _ := s.get(ctx, s.name(), key); current[key] != values[key] { // one that cannot be read may have any value
			return refusedSetting(key+"="+values[key], refused[key])
		}
	}
	return err
}

func refusedSetting(setting string, cause error) error {
	return problem.BadInput.Errorf("Spark refuses the setting %s, which kith needs: %w; use a cluster whose sessions may change their own settings, as serverless ones often may not", setting, cause)
}
