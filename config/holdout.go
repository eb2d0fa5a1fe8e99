package membership

import (
	"crypto/sha256"
	"encoding/binary"

	"github.com/kith/kith/config"
)

// HeldOut reports whether a member belongs to the holdout. It depends on the salt and
// the key alone, and a larger share holds out everyone whom a smaller one does.
func HeldOut(h config.Holdout, key string) bool {
	if h.Share == 0 {
		return false
	}
	digest := sha256.Sum256([]byte(h.Salt + "\x00" + key))
	return float64(binary.BigEndian.Uint64(digest[:])>>11)/(1<<53) < float64(h.Share)
}
