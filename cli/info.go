package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/superstep-graph/superstep/internal/format/rows"
)

func (a *app) infoCommand() *cobra.Command {
	var o options
	command := &cobra.Command{
		Use:               "info GRAPH",
		Short:             "Count the vertices, edges and labels of a graph",
		Args:              exactly("GRAPH"),
		ValidArgsFunction: graphAt(0),
		RunE: func(command *cobra.Command, words []string) error {
			return a.perform(command.Context(), &o, func(ctx context.Context, in *invocation) error {
				return in.answer(ctx, question{"info", nil, words[0], rows.NoLimit})
			})
		},
	}
	o.addGraphFlags(command)
	return command
}
