package cli

import (
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/superstep-graph/superstep/internal/job/task"
)

// strategies are accepted by every command. One that has no use for a strategy takes its default.
var strategies = []string{"auto", "pregel", "join", "multiway", "suciu", "onepass", "iteracc", "dfa", "sfa",
	"speculative", "bulk", "dijkstra", "hierarchy"}

// describeStrategies sets the help and the completions of --strategy. own are the command's, apart from auto.
func (o *options) describeStrategies(command *cobra.Command, own ...string) {
	o.ownStrategies = own
	completeFlag(command, "strategy", append([]string{"auto"}, own...)...)
	flag := command.Flags().Lookup("strategy")
	flag.Usage = "the `strategy` by which the query runs: auto, " + strings.Join(own, ", ")
}

// addStrategy passes --strategy on if the command has that strategy, and --memory as its budget.
func (o *options) addStrategy(args task.Args) {
	if slices.Contains(o.ownStrategies, o.strategy) {
		args["strategy"] = []string{o.strategy}
	}
	if o.memory > 0 {
		// The graph and the searches need the other half.
		args["budget"] = []string{strconv.FormatInt(int64(o.memory+1)/2, 10)}
	}
}

// switchOn adds the switches that are on.
func switchOn(args task.Args, switches map[string]bool) {
	for name, on := range switches {
		if on {
			args[name] = []string{"true"}
		}
	}
}
