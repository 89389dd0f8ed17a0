package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/superstep-graph/superstep/internal/base/memlimit"
	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/job/builtin"
	"github.com/superstep-graph/superstep/internal/job/export"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/internal/storage/snapshot"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs/rpq/swrp"
	"github.com/superstep-graph/superstep/programs/rpq/uncal"
)

const queryHelp = `Make a graph from a graph, with a select-where query.

  {}  {label: E, ...}  $x  E U E        graphs; $db is the input
  select E where {PATH: $x} in $y, P    the union of E over all that PATH leads to
  {PATH: {$l: $x}} in $y                also binds the label of one more edge
  if P then E else E
  let sfun f({a: $x}) = E | f({$l: $x}) = E in E
  PATH in $x   isempty(E)   $l = a      conditions, with ! && and ||
  $c closest to $s via $a, ($b | $d)    of the bindings of $c under $s, those fewest edges away;
                                        with via, on a walk through bindings of those variables

GRAPH is JSON, JSON Lines, XML, an earlier result, or any other graph. Without --root that gets
a root with an edge to each vertex for each of its labels.`

// These formats need the whole result in this process, while rows stream from the workers.
const (
	treeFormat rows.Format = "tree"
	jsonFormat rows.Format = "json"
	dotFormat  rows.Format = "dot"
)

// edgeFormats hold a result as a plain graph of numbered vertices.
var edgeFormats = []rows.Format{rows.TSV, rows.CSV, rows.JSONL, rows.Parquet, export.Snapshot}

type queryOptions struct {
	options
	file, root      string
	minimize, count bool
}

func (a *app) queryCommand() *cobra.Command {
	var o queryOptions
	command := &cobra.Command{
		Use:        "query GRAPH (QUERY | -f FILE)",
		Short:      "Make a graph from a graph, with a select-where query",
		SuggestFor: []string{"select", "unql"},
		Long:       queryHelp,
		Example: `  superstep query papers.json 'select $t where {paper: $p} in $db, year.2010 in $p, {title: $t} in $p'
  superstep query social.csv --root Ada -f friends.query -o friends.dot`,
		Args:              graphAndQuery(&o.file),
		ValidArgsFunction: graphAt(0),
		RunE: func(command *cobra.Command, words []string) error {
			if command.Flags().Changed("root") && o.root == "" {
				return usagef("--root needs the name of a vertex")
			}
			return a.perform(command.Context(), &o.options, func(ctx context.Context, in *invocation) error {
				return in.query(ctx, &o, words)
			})
		},
	}
	f := command.Flags()
	f.StringVarP(&o.file, "file", "f", "", "read the query from this `file`")
	f.StringVar(&o.root, "root", "", "the `vertex` that $db starts from")
	f.BoolVar(&o.minimize, "minimize", false, "merge the vertices of the result that are bisimilar")
	f.BoolVar(&o.count, "count", false, "print only the number of the result's edges")
	o.addGraphFlags(command)
	o.describeStrategies(command, "speculative", "bulk", "suciu", "onepass", "iteracc", "sfa")
	describeFormats(command, "tree, json, dot, tsv, csv, jsonl, parquet or ssg", "tree")
	return command
}

// resultStyle returns how a result is written.
func (o *options) resultStyle() (rows.Style, error) {
	ending := strings.TrimPrefix(export.Ending(o.output), ".")
	switch format := rows.Format(o.namedFormat()); {
	case format == treeFormat || format == jsonFormat || format == dotFormat:
		return rows.Style{Format: format}, nil
	case o.format == "" && (!export.HoldsRows("."+ending) && format != export.Snapshot || ending == "ndjson"):
		return rows.Style{}, usagef("%s: a result cannot be written as .%s; use .tree, .json, .dot, .tsv, .csv, "+
			".jsonl, .parquet or .ssg, with .gz or .zst if you like", o.output, ending)
	case o.format == "" && !slices.Contains(edgeFormats, format) && o.outputParts == "" && !o.detach:
		return rows.Style{Format: treeFormat}, nil
	case o.format != "" && format != export.Snapshot:
		if _, err := rows.ParseFormat(o.format); err != nil {
			return rows.Style{}, usagef("unknown format %q; choose tree, json, dot, tsv, csv, jsonl, parquet or ssg",
				o.format)
		}
	}
	return o.graphStyle(o.outputParts != "")
}

func (in *invocation) query(ctx context.Context, o *queryOptions, words []string) error {
	text, err := in.queryText(o.file, words)
	if err != nil {
		return err
	}
	style, err := in.resultStyle()
	if err != nil {
		return err
	}
	args := task.Args{"query": {text}, "root": {o.root}, "base": {in.load.Base}, "prefix": in.prefixes}
	o.addStrategy(args)
	query := swrp.Query{Text: text, Strategy: swrp.Strategy(strings.Join(args["strategy"], "")), Base: in.load.Base,
		Prefixes: in.namespaces.Prefixes}
	if err := query.Check(); err != nil {
		return queryError(o.file, err)
	}
	q := question{"query", args, words[0], rows.NoLimit}
	whole := style.Format == treeFormat || style.Format == jsonFormat || style.Format == dotFormat ||
		style.Format == export.Snapshot
	switch {
	case o.count && !o.minimize && !in.explain:
		q.args["count"] = []string{"true"}
		return in.answerAs(ctx, q, rows.Style{Format: rows.TSV})
	case !whole && !o.minimize && !in.explain:
		return in.answerAs(ctx, q, style)
	case in.outputParts != "" || in.detach:
		return usagef("--output-parts and --detach give the result only as a table, and not minimized")
	case o.count:
		err = in.checkRowsFit(rows.TSV)
	default:
		err = in.refuseBinary(style.Format)
	}
	if err != nil {
		return err
	}
	out, err := in.create(in.output)
	if err != nil {
		return err
	}
	if in.explain {
		// The plan does not depend on the edges, so they are not loaded.
		nothing, err := new(graph.Builder).Build()
		if err != nil {
			return err
		}
		plan, err := query.Explain().Run(ctx, nothing)
		if err == nil {
			_, err = io.WriteString(out, plan)
		}
		return err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	if in.onCluster() {
		// The workers watch their own memory, but the whole result comes to this process.
		go func() {
			if err := memlimit.Watch(ctx, int64(in.memory), func() {}); err != nil {
				cancel(err)
			}
		}()
	}
	err = in.answerWhole(ctx, o, q, untilDone{ctx, out}, style)
	return cmp.Or(context.Cause(ctx), err)
}

// untilDone is a writer that fails once its context has ended.
type untilDone struct {
	ctx context.Context
	out io.Writer
}

func (w untilDone) Write(p []byte) (int, error) {
	if w.ctx.Err() != nil {
		return 0, context.Cause(w.ctx)
	}
	return w.out.Write(p)
}

// answerWhole collects the result in this process, and writes it.
func (in *invocation) answerWhole(
	ctx context.Context, o *queryOptions, q question, out io.Writer, style rows.Style,
) error {
	result, err := in.fetchResult(ctx, q)
	if err != nil {
		return err
	}
	defer timing(&in.times.Write)()
	if o.minimize {
		result, err = result.MinimizeContext(ctx)
		if err != nil {
			return err
		}
	}
	result, err = result.Normalize(ctx)
	if err != nil {
		return err
	}
	if o.count {
		return countEdges(out, result)
	}
	return in.writeResult(ctx, out, result, style)
}

// fetchResult runs the query, here or on a cluster, and decodes the edges of its result into a graph.
func (in *invocation) fetchResult(ctx context.Context, q question) (*uncal.Graph, error) {
	q.args["packed"] = []string{"true"}
	plan, err := in.plan(q, rows.Style{Format: rows.TSV})
	if err != nil {
		return nil, err
	}
	var result builtin.ResultReader
	if err := in.answerTo(ctx, q, plan, &result); err != nil {
		return nil, err
	}
	return result.Graph(), nil
}

func countEdges(out io.Writer, result *uncal.Graph) error {
	edges := 0
	for range result.Edges() {
		edges++
	}
	_, err := fmt.Fprintln(out, edges)
	return err
}

func (in *invocation) writeResult(ctx context.Context, out io.Writer, result *uncal.Graph, style rows.Style) error {
	switch style.Format {
	case treeFormat:
		return result.WriteTree(out)
	case jsonFormat:
		return result.WriteJSON(out)
	case dotFormat:
		return result.WriteDOT(out)
	case export.Snapshot:
		g, err := result.Build(ctx)
		if err != nil {
			return err
		}
		return snapshot.Write(out, (*store.Handle)(g).Part())
	}
	table := export.NewEdgeTable(out, style, false, true, in.warn)
	for e := range result.Edges() {
		source, target := strconv.FormatUint(e.Source, 10), strconv.FormatUint(e.Target, 10)
		if err := table.Edge(source, e.Label, target, 1); err != nil {
			return err
		}
	}
	return table.Finish(ctx)
}
