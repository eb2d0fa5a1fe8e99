package compute

// Query describes one audience by what is known of its members.
type Query struct {
	Name     string
	Seeds    []string // keys of known members
	NotSeeds []string // keys of known non-members
	// Unsought has the keys of nodes that the caller will rule out, such as the other buyers of a product.
	// An item or a trait that only they and the seeds have is then left out, since it would find only them.
	Unsought []string
	Signals  []Signal
	Size     int // return this many best nodes; 0 lets the search find the size
	// MaxSize is how many members the audience is believed to have at most, or 0. Where it or Size is below
	// the size that the search finds, a smaller community around the seeds is preferred. It cuts nobody off.
	MaxSize int
	Skip    int // leave this many best nodes out, which makes a lower tier; a Size counts from there
}

// end returns where the members end in the ranking, if the search finds a community of this size.
func (q Query) end(found int) int {
	if q.Size > 0 {
		return q.Skip + q.Size
	}
	return found
}

// Signal is a quantity that tends to be higher among members, such as a count of clicks.
type Signal struct {
	Name   string
	Nodes  []int32 // distinct; a node left out has the value 0
	Values []float64
	Weight float64 // scales the signal's evidence; negative if members have less of it; 0 means 1
}

// Method names a way to search.
type Method string

// The methods.
const (
	Auto  Method = "auto"  // the default, with nothing to tune
	Paper Method = "paper" // the published algorithm, to the letter
)

// Options apply to every query of a search. The zero value is the default.
type Options struct {
	Method      Method
	Communities int  // the rank of the factorisation; 0 lets the search choose
	Radius      int  // for Paper, the radius of the seed weights; 0 lets the search choose
	Exclusive   bool // give each node to exactly one audience
	// The graph was gathered around the seeds, so how many links and items a node has there says nothing about it,
	// and no Lift can be measured on it.
	Neighbourhood bool
}
