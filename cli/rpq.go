package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/job/task"
)

const rpqHelp = `Find the pairs of vertices that are joined by a walk whose edge labels match PATH.

  knows "any text" <iri> pre:name   an edge with that label
  _                                 any edge
  !p  !(p|^q)                       an edge with any other label
  ^R                                R backwards
  R* R+ R? R{n} R{n,m} R{n,} R{,m}  repetition
  R/S  R.S  R S                     R, then S
  R|S                               either

GRAPH is a file, a glob, a folder of parts, or - for standard input.`

func (a *app) rpqCommand() *cobra.Command {
	var (
		o              options
		from, to       []string
		count, witness bool
		limit          int64
	)
	command := &cobra.Command{
		Use:        "rpq GRAPH PATH",
		Short:      "Find the pairs of vertices that a path expression joins",
		SuggestFor: []string{"path", "paths"},
		Long:       rpqHelp,
		Example: `  superstep rpq social.csv 'knows+/worksAt' --from Ada
  superstep rpq imports.tsv 'imports+' --to unsafe --witness`,
		Args:              exactly("GRAPH", "PATH"),
		ValidArgsFunction: graphAt(0),
		RunE: func(command *cobra.Command, words []string) error {
			limited := command.Flags().Changed("limit")
			if limit < 0 {
				return usagef("--limit must be 0 or more")
			}
			args := task.Args{"path": words[1:], "from": from, "to": to, "prefix": o.prefixes, "base": {o.load.Base}}
			switchOn(args,
				map[string]bool{"count": count, "tally": count && limited, "witness": witness, "explain": o.explain})
			if !limited || o.explain {
				limit = rows.NoLimit
			}
			return a.perform(command.Context(), &o, func(ctx context.Context, in *invocation) error {
				o.addStrategy(args)
				defer in.warnOfWrongCommand(command, words[1])
				return in.answer(ctx, question{"rpq", args, words[0], limit})
			})
		},
	}
	f := command.Flags()
	f.StringArrayVar(&from, "from", nil, "a source `vertex`; may be repeated (default: all)")
	f.StringArrayVar(&to, "to", nil, "a target `vertex`; may be repeated (default: all)")
	f.BoolVar(&count, "count", false, "print only the number of pairs")
	f.Int64Var(&limit, "limit", 0, "stop after `N` pairs")
	f.BoolVar(&witness, "witness", false, "add a shortest matching walk to each pair")
	o.addGraphFlags(command)
	o.describeStrategies(command, "pregel", "join", "multiway", "suciu", "onepass", "iteracc")
	return command
}
