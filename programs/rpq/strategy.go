package rpq

import (
	"fmt"
	"slices"

	"github.com/superstep-graph/superstep/internal/search/partialeval"
)

// Strategy is a way to spread a search over partitions. It never changes the answers.
type Strategy string

const (
	// Auto chooses from the counts of labels, cross edges and input vertices.
	Auto Strategy = "auto"
	// Pregel passes messages along the edges.
	Pregel Strategy = "pregel"
	// Join is a cascade of two-way joins, one in each superstep.
	Join Strategy = "join"
	// Multiway joins the steps before any recursion at once, and the rest as Join does.
	Multiway Strategy = "multiway"
	// Suciu has each partition work out where every input vertex leads in every state. The master joins
	// these local accessibility graphs and searches them.
	Suciu Strategy = "suciu"
	// OnePass is Suciu without the entries that no edge can reach, or that lead nowhere.
	OnePass Strategy = "onepass"
	// IterAcc searches the graphs of OnePass where they are, and gathers nothing at the master.
	IterAcc Strategy = "iteracc"
)

var partialMethods = map[Strategy]partialeval.Method{Suciu: partialeval.EveryState, OnePass: partialeval.Pruned, IterAcc: partialeval.Iterative}

func (s Strategy) check() error {
	if !slices.Contains([]Strategy{"", Auto, Pregel, Join, Multiway, Suciu, OnePass, IterAcc}, s) {
		return fmt.Errorf("unknown strategy %q; choose auto, pregel, join, multiway, suciu, onepass or iteracc", s)
	}
	return nil
}

var searches = map[Strategy]string{
	Join:     "one two-way join in each superstep, 64 starts at a time",
	Multiway: "these relations in one join, then one two-way join in each superstep",
	Suciu:    "local accessibility graphs from every input vertex and state, searched at the master",
	OnePass:  "pruned local accessibility graphs, searched at the master",
	IterAcc:  "pruned local accessibility graphs, searched among the partitions",
}
