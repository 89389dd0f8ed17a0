package cli

import (
	"slices"
	"strconv"

	"github.com/superstep-graph/superstep/internal/task"
)

// addStrategy passes --strategy on if the command has that strategy, and --memory as its budget.
func (o *options) addStrategy(args task.Args, known ...string) {
	if slices.Contains(known, o.strategy) {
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
