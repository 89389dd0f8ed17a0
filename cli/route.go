package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/job/export"
	"github.com/superstep-graph/superstep/internal/job/task"
)

const routeHelp = `Find the cheapest walk that passes through categories, which are the labels from --vertices.

  fuel hotel            a fuel station, and later a hotel
  fuel (hotel | camp)   a choice
  fuel & bank & shop    any order; --before bank:shop restricts it

Without --to, the route ends at its last category. With --exact, every vertex of the walk spells
one letter of PATH, which may then have _ ! * and + as for rpq.

convert --contract stores in a snapshot what --strategy hierarchy needs.`

func (a *app) routeCommand() *cobra.Command {
	var (
		o                options
		from, to, before []string
		exact            bool
	)
	command := &cobra.Command{
		Use:   "route GRAPH PATH --from V [--to V]",
		Short: "Find the cheapest walk through categories of vertices",
		Long:  routeHelp,
		Example: `  superstep route roads.csv 'fuel (hotel | camp)' --vertices places.csv \
    --from home --to coast`,
		Args:              exactly("GRAPH", "PATH"),
		ValidArgsFunction: graphAt(0),
		RunE: func(command *cobra.Command, words []string) error {
			if len(from) != 1 || len(to) > 1 || len(to) == 1 && to[0] == "" {
				return usagef("route needs one --from, and at most one --to that names a vertex")
			}
			return a.perform(command.Context(), &o, func(ctx context.Context, in *invocation) error {
				style, readable, err := in.routeStyle()
				if err != nil {
					return err
				}
				args := task.Args{"path": words[1:], "from": from, "to": to, "before": before, "prefix": o.prefixes,
					"base": {o.load.Base}}
				switchOn(args, map[string]bool{"exact": exact, "explain": o.explain, "itinerary": readable})
				o.addStrategy(args)
				defer in.warnOfWrongCommand(command, words[1])
				return in.answerAs(ctx, question{"route", args, words[0], rows.NoLimit}, style)
			})
		},
	}
	f := command.Flags()
	f.StringArrayVar(&from, "from", nil, "the `vertex` where the route begins")
	f.StringArrayVar(&to, "to", nil, "the `vertex` where it ends")
	f.StringArrayVar(&before, "before", nil,
		"among parts in any order, keep these categories in the order `A:B`; may be repeated")
	f.BoolVar(&exact, "exact", false, "have every vertex of the walk match the path")
	o.addGraphFlags(command)
	o.describeStrategies(command, "dijkstra", "hierarchy")
	describeFormats(command, "itinerary, json, tsv, csv, jsonl or parquet", "itinerary")
	return command
}

// routeStyle reports whether the itinerary is wanted. As JSON, a route is its one row of JSON Lines.
func (o *options) routeStyle() (style rows.Style, readable bool, err error) {
	format := o.namedFormat()
	// Parts are files of rows.
	if format == "" && o.outputParts != "" {
		format = string(rows.TSV)
	}
	_, notRows := rows.ParseFormat(format)
	switch {
	case format == "json" || format == "ndjson":
		return rows.Style{Format: rows.JSONL}, false, nil
	case format == "itinerary" && o.outputParts != "":
		return style, false, usagef("--output-parts needs rows, which an itinerary is not")
	case format == "itinerary" || notRows != nil && o.format == "" && export.HoldsRows("."+format):
		return rows.Style{Format: rows.TSV}, true, nil
	case notRows != nil:
		return style, false, usagef(
			"a route cannot be written as %q; choose itinerary, json, tsv, csv, jsonl or parquet", format)
	}
	style, err = o.rowStyle()
	return style, false, err
}
