package matrix

// Hash is the XXH64 of a person's key. It is the only source of randomness, so no result depends on ids or on the order of rows.
type Hash uint64

// The constants of SplitMix64 (Steele, Lea and Flood, 2014), for a backend that has to repeat Draw.
const (
	Gamma     = 0x9e3779b97f4a7c15
	FirstMix  = 0xbf58476d1ce4e5b9
	SecondMix = 0x94d049bb133111eb
)

// FoldSalt is the salt of the Draw that gives a person's fold.
const FoldSalt = 1 << 21

// Draw returns 64 random bits. Each use of a hash has a salt of its own.
func (h Hash) Draw(salt uint64) uint64 {
	x := uint64(h) + (salt+1)*Gamma
	x = (x ^ x>>30) * FirstMix
	x = (x ^ x>>27) * SecondMix
	return x ^ x>>31
}

// Uniform is Draw as a number from 0 up to 1.
func (h Hash) Uniform(salt uint64) float64 { return float64(h.Draw(salt)>>11) / (1 << 53) }

// Fold returns the lane in which the person's own evidence is hidden.
func (h Hash) Fold() uint8 { return uint8(h.Draw(FoldSalt) % Lanes) }
