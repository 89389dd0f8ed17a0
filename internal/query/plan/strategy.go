package plan

import (
	"fmt"
	"slices"

	"github.com/superstep-graph/superstep/internal/search/partialeval"
)

// Strategy is a way to spread a search over partitions. Package rpq describes each to users.
type Strategy string

// The strategies. The zero value is Auto.
const (
	Auto     Strategy = "auto"
	Pregel   Strategy = "pregel"
	Join     Strategy = "join"
	Multiway Strategy = "multiway"
	Suciu    Strategy = "suciu"
	OnePass  Strategy = "onepass"
	IterAcc  Strategy = "iteracc"
)

var partialMethods = map[Strategy]partialeval.Method{
	Suciu: partialeval.EveryState, OnePass: partialeval.Pruned, IterAcc: partialeval.Iterative,
}

// Check returns an error for an unknown strategy.
func (s Strategy) Check() error {
	if !slices.Contains([]Strategy{"", Auto, Pregel, Join, Multiway, Suciu, OnePass, IterAcc}, s) {
		return fmt.Errorf("unknown strategy %q; choose auto, pregel, join, multiway, suciu, onepass or iteracc", s)
	}
	return nil
}

// descriptions has the text of a plan for each strategy but Pregel.
var descriptions = map[Strategy]string{
	Join:     "one two-way join in each superstep, 64 starts at a time",
	Multiway: "these relations in one join, then one two-way join in each superstep",
	Suciu:    "local accessibility graphs from every input vertex and state, searched at the master",
	OnePass:  "pruned local accessibility graphs, searched at the master",
	IterAcc:  "pruned local accessibility graphs, searched among the partitions",
}
