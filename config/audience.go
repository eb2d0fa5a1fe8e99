package config

import "time"

// Audience is one community to find and keep current.
type Audience struct {
	Name     string    `yaml:"name"`
	Tag      string    `yaml:"tag"`
	Seeds    Selection `yaml:"seeds"`
	NotSeeds Selection `yaml:"notSeeds"`
	Signals  []Signal  `yaml:"signals"`
	Exclude  Selection `yaml:"exclude"`
	Profile  []string  `yaml:"profile"` // properties whose make-up is reported, and not searched by

	Predict Prediction    `yaml:"predict"` // makes it a forecast, which has no seeds
	Goal    Selection     `yaml:"goal"`    // picks items; without it, any dated item counts
	Within  time.Duration `yaml:"within"`

	Method      string `yaml:"method"` // auto or paper
	Communities int    `yaml:"communities"`
	Scope       Scope  `yaml:"scope"`
	Budget      int    `yaml:"budget"` // the most nodes that a neighbourhood may hold

	Size         Size    `yaml:"size"`
	Skip         Size    `yaml:"skip"` // how many of the best to leave out, which makes a tier
	MaxSize      int     `yaml:"maxSize"`
	MinScore     float64 `yaml:"minScore"`
	ExcludeSeeds bool    `yaml:"excludeSeeds"`
	Group        string  `yaml:"group"`   // audiences of one group share no member
	Holdout      Holdout `yaml:"holdout"` // by default the config's
	Outcome      Outcome `yaml:"outcome"` // by default the goal, or else any dated item

	MinSize    int   `yaml:"minSize"`
	MaxRemoval Share `yaml:"maxRemoval"`

	Identifiers []Identifier `yaml:"identifiers"` // by default the config's
	Schedule    string       `yaml:"schedule"`    // by default the config's
}

// Prediction says what a forecast ranks people by.
type Prediction string

// The predictions.
const (
	Start Prediction = "start" // the chance of a first goal item
	Buy   Prediction = "buy"   // the chance of a goal item
	Lapse Prediction = "lapse" // the chance of none, among those who have had one lately
	Spend Prediction = "spend" // the expected sum of the goal items' weights
)

// Scope says how much of the graph is read for an audience.
type Scope string

// The scopes.
const (
	WholeGraph    Scope = "graph"
	Neighbourhood Scope = "neighbourhood"
)

// Share is a part of a whole, from 0 to 1, written like 0.3 or 30%.
type Share float64

// Size is a number of nodes, written like 5000, or a share, written like 2% or 0.02: of the graph, or of a forecast's candidates.
type Size struct {
	Count int
	Share Share
}

// Selection picks nodes: all that any of its fields names.
type Selection struct {
	Label  string   `yaml:"label"`
	Cypher string   `yaml:"cypher"` // returns nodes or keys
	Keys   []string `yaml:"keys"`
}

// IsZero reports whether the selection names nothing.
func (s Selection) IsZero() bool { return s.Label == "" && s.Cypher == "" && len(s.Keys) == 0 }

// Signal is a quantity that tends to be higher among members.
type Signal struct {
	Name         string        `yaml:"name"` // by default the property, or "signal N"
	Property     string        `yaml:"property"`
	Cypher       string        `yaml:"cypher"` // returns a node or key, value, and time if there is a half-life
	Weight       float64       `yaml:"weight"`
	Transform    string        `yaml:"transform"` // none, log, sqrt or binary
	HalfLife     time.Duration `yaml:"halfLife"`
	TimeProperty string        `yaml:"timeProperty"` // when Property was last true, for HalfLife
}

// Identifier is a node property that travels in the events.
type Identifier struct {
	Name     string `yaml:"name"` // by default the property
	Property string `yaml:"property"`
	Format   string `yaml:"format"` // plain, email, google-email, meta-phone or google-phone
	Region   string `yaml:"region"` // for phone numbers with no country code, such as US
}
