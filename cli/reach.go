package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/job/task"
)

const reachHelp = `Tell whether a walk of at least one edge leads from one vertex to another, so that the
labels of the vertices between its ends match PATH. The labels come from --vertices.

PATH is written as for rpq, without ^. A vertex without labels matches only _.`

func (a *app) reachCommand() *cobra.Command {
	var (
		o        options
		from, to []string
		witness  bool
	)
	command := &cobra.Command{
		Use:   "reach GRAPH PATH --from V --to V",
		Short: "Tell whether a walk through matching vertices joins two vertices",
		Long:  reachHelp,
		Example: `  superstep reach routes.csv '(Norway|Iceland)+' --vertices airports.csv \
    --from TOS --to JFK --witness`,
		Args:              exactly("GRAPH", "PATH"),
		ValidArgsFunction: graphAt(0),
		RunE: func(command *cobra.Command, words []string) error {
			if len(from) != 1 || len(to) != 1 {
				return usagef("reach needs one --from and one --to")
			}
			return a.perform(command.Context(), &o, func(ctx context.Context, in *invocation) error {
				args := task.Args{"path": words[1:], "from": from, "to": to, "prefix": o.prefixes,
					"base": {o.load.Base}}
				switchOn(args, map[string]bool{"witness": witness, "explain": o.explain})
				o.addStrategy(args)
				defer in.warnOfWrongCommand(command, words[1])
				return in.answer(ctx, question{"reach", args, words[0], rows.NoLimit})
			})
		},
	}
	f := command.Flags()
	f.StringArrayVar(&from, "from", nil, "the `vertex` where the walk begins")
	f.StringArrayVar(&to, "to", nil, "the `vertex` where it ends")
	f.BoolVar(&witness, "witness", false, "add the vertices of a shortest matching walk")
	o.addGraphFlags(command)
	o.describeStrategies(command, "pregel", "dfa", "sfa")
	return command
}
