package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/programs/rpq"
)

const matchHelp = `Find the values of variables that satisfy several path patterns at once.

The query is SPARQL with PREFIX, BASE, SELECT, ASK, triple patterns, UNION, ORDER BY, LIMIT and
OFFSET. A predicate is a variable or a path, as for rpq but with only / for a sequence. The answers
are a set. On a graph that is not RDF, names and labels can stand bare or in "quotes".

--format json gives SPARQL results. The joins decide how paths are searched, so --strategy has no effect.`

func (a *app) matchCommand() *cobra.Command {
	var (
		o     options
		file  string
		count bool
	)
	command := &cobra.Command{
		Use:        "match GRAPH (QUERY | -f FILE)",
		Short:      "Answer a conjunctive path query, spelled as SPARQL",
		SuggestFor: []string{"sparql", "ask", "select"},
		Long:       matchHelp,
		Example: `  superstep match social.csv 'SELECT ?a ?b { ?a knows+ ?b . ?a worksAt ?c . ?b worksAt ?c }'
  superstep match people.ttl -f friends.rq -o friends.srj`,
		Args:              graphAndQuery(&file),
		ValidArgsFunction: graphAt(0),
		RunE: func(command *cobra.Command, words []string) error {
			return a.perform(command.Context(), &o, func(ctx context.Context, in *invocation) error {
				return in.match(ctx, file, count, words)
			})
		},
	}
	f := command.Flags()
	f.StringVarP(&file, "file", "f", "", "read the query from this `file`")
	f.BoolVar(&count, "count", false, "print only the number of answers")
	o.addGraphFlags(command)
	describeFormats(command, "tsv, csv, jsonl, parquet or json", "tsv")
	return command
}

func (in *invocation) match(ctx context.Context, file string, count bool, words []string) error {
	text, err := in.queryText(file, words)
	if err != nil {
		return err
	}
	shape, err := rpq.Match{Text: text}.Shape()
	if err != nil {
		return queryError(file, err)
	}
	args := task.Args{"query": {text}, "base": {in.load.Base}, "prefix": in.prefixes}
	q := question{"match", args, words[0], rows.NoLimit}
	switchOn(q.args, map[string]bool{"count": count, "explain": in.explain})
	if in.sorted && shape.Ordered {
		return usagef("--sort would undo the query's ORDER BY; use one of them")
	}
	format := in.namedFormat()
	isResults := format == "json" || format == "srj"
	if _, err := rows.ParseFormat(format); err != nil && in.format != "" && !isResults {
		return usagef("%v, or json for SPARQL results", err)
	}
	switch {
	case count && format == "srj":
		return usagef("--count prints a number, which SPARQL results cannot hold")
	case count || in.explain:
		return in.answerAs(ctx, q, rows.Style{Format: rows.TSV})
	case !isResults:
		return in.answer(ctx, q)
	case in.sorted || in.outputParts != "" || in.detach:
		return usagef("SPARQL results cannot be written with --sort, --output-parts or --detach; ORDER BY sorts them")
	}
	q.args["bindings"] = []string{"true"}
	plan, err := in.plan(q, rows.Style{Format: rows.TSV})
	if err != nil {
		return err
	}
	out, err := in.create(in.output)
	if err != nil {
		return err
	}
	results := rows.NewSPARQLResults(out, shape.Variables, shape.Ask)
	if err := in.answerTo(ctx, q, plan, results); err != nil {
		return err
	}
	return results.Finish()
}
