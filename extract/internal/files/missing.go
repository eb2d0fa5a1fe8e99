package files

import (
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"github.com/kith/kith/extract/internal/network"
	"github.com/kith/kith/extract/internal/tabular"
)

// warnOfPlaceholders names the ids that often stand for no value, but are too likely to be meant for their rows to be skipped.
func warnOfPlaceholders(keys, kept []string, where ...any) {
	var found []string
	for _, key := range keys {
		switch key {
		case "-", "--", "?", ".", "na", "n.a.", "N.A.", "nil", "none", "missing", "unknown", "Unknown", "UNKNOWN", "1.#IND", "1.#QNAN", "#N/A N/A":
			if !slices.Contains(kept, key) {
				found = append(found, key)
			}
		}
	}
	slices.Sort(found)
	if len(found) > 0 {
		slog.Warn(fmt.Sprintf("kept the ids %q, which may stand for missing values; remove their rows, or give --keep-id='%s' if they are meant",
			found, strings.Join(found, ",")), where...)
	}
}

// dropMissingNodes removes the nodes that a library made of missing values, with their edges.
func (s *pairSource) dropMissingNodes(n *network.Network) {
	isMissing := func(key string) bool { return tabular.IsMissing(key) && !slices.Contains(s.spec.KeptIDs, key) }
	for _, key := range n.Drop(isMissing) {
		s.file.Warn(tabular.NoteMissing("edge", key))
	}
}
