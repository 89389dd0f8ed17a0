package cli

import (
	"bufio"
	"cmp"
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/job/export"
	"github.com/superstep-graph/superstep/internal/job/export/nested"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/internal/storage/snapshot"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/programs/rpq/nest"
)

const nestHelp = `Make a graph whose vertices and edges contain vertices of another.

Each source of --via edges becomes a nested vertex that contains their targets. Each ordered pair of
different sources with a target in common becomes a nested edge that contains the common targets.

In a snapshot (-o FILE.ssg) the nested edges weigh as much as they have members, and other commands
work on it. --members looks up what one of its vertices or edges contains.`

type nestOptions struct {
	options
	via                   []string
	label, members, with  string
	backward, keep, edges bool
}

func (a *app) nestCommand() *cobra.Command {
	var o nestOptions
	command := &cobra.Command{
		Use:   "nest GRAPH (--via LABEL | --members V [--with V])",
		Short: "Nest the targets of edges in their sources, as papers in co-authors",
		Long:  nestHelp,
		Example: `  superstep nest papers.csv --via authorOf --format jsonl
  superstep nest papers.csv --via authorOf --label coauthor -o coauthors.ssg
  superstep nest coauthors.ssg --members Ada --with Cy`,
		Args:              exactly("GRAPH"),
		ValidArgsFunction: graphAt(0),
		RunE: func(command *cobra.Command, words []string) error {
			work := (*invocation).nest
			switch given := command.Flags().Changed; {
			case given("via") == given("members"):
				return usagef("nest needs either --via, to nest a graph, or --members, to look into one that is nested")
			case given("with") && !given("members"):
				return usagef("--with needs --members")
			case given("members") && (given("label") || o.backward || o.keep || o.edges):
				return usagef("--label, --backward, --keep and --edges need --via")
			case given("members"):
				work = (*invocation).listMembers
			}
			return a.perform(command.Context(), &o.options, func(ctx context.Context, in *invocation) error {
				return work(in, ctx, &o, words[0])
			})
		},
	}
	f := command.Flags()
	f.StringArrayVar(&o.via, "via", nil, "the `label` of the edges from containers to members; may be repeated")
	f.BoolVar(&o.backward, "backward", false, "let the targets of those edges contain their sources")
	f.BoolVar(&o.keep, "keep", false, "also keep the vertices and edges that do not match")
	f.StringVar(&o.label, "label", nest.DefaultLabel, "the `label` of the nested edges")
	f.BoolVar(&o.edges, "edges", false, "list in each row the edges that matched")
	f.StringVar(&o.members, "members", "", "list the members of this `vertex` of a nested snapshot")
	f.StringVar(&o.with, "with", "", "with --members: list those of the edge to this `vertex`")
	o.addGraphFlags(command)
	describeFormats(command, "tsv, csv, jsonl, parquet, dot or ssg", "tsv")
	return command
}

func (in *invocation) nest(ctx context.Context, o *nestOptions, path string) error {
	args := task.Args{"via": o.via, "prefix": in.prefixes, "base": {in.load.Base}}
	if o.label != nest.DefaultLabel {
		args["label"] = []string{o.label}
	}
	format := rows.Format(in.namedFormat())
	switchOn(args, map[string]bool{"backward": o.backward, "keep": o.keep, "edges": o.edges, "explain": in.explain})
	q := question{"nest", args, path, rows.NoLimit}
	switch style, err := in.rowStyle(); {
	case format != dotFormat && format != export.Snapshot && err != nil:
		return usagef("a nested graph cannot be written as %q; choose tsv, csv, jsonl, parquet, dot or ssg", format)
	case in.explain:
		return in.answerAs(ctx, q, rows.Style{Format: rows.TSV})
	case err == nil:
		return in.answerAs(ctx, q, style)
	case in.outputParts != "" || in.detach || in.sorted && format == dotFormat:
		return usagef("--output-parts, --detach and --sort need rows, which %s is not", format)
	}
	switchOn(args, map[string]bool{"dot": format == dotFormat, "packed": format == export.Snapshot})
	plan, err := in.plan(q, rows.Style{Format: rows.TSV})
	if err != nil {
		return err
	}
	if err := in.refuseBinary(format); err != nil {
		return err
	}
	out, err := in.create(in.output)
	if err != nil {
		return err
	}
	fetch := func(w io.Writer) error { return in.answerTo(ctx, q, plan, w) }
	if format == dotFormat {
		return writeNestedDOT(out, fetch)
	}
	return in.writeNestedSnapshot(ctx, out, fetch)
}

func writeNestedDOT(out io.Writer, fetch func(io.Writer) error) error {
	// The buffer holds the header back from a job that fails to start, and keeps the first error for Flush.
	w := bufio.NewWriter(out)
	_, _ = w.WriteString(nested.DOTHeader)
	if err := fetch(w); err != nil {
		return err
	}
	_, _ = w.WriteString(nested.DOTFooter)
	return w.Flush()
}

func (in *invocation) writeNestedSnapshot(ctx context.Context, out io.Writer, fetch func(io.Writer) error) error {
	var b nest.Builder
	defer b.Reset()
	if err := fetch(&b); err != nil {
		return err
	}
	in.showing("writing")
	defer timing(&in.times.Write)()
	g, err := b.Build(ctx)
	if err != nil {
		return err
	}
	return cmp.Or(snapshot.Write(out, (*store.Handle)(g).Part()), g.Close())
}
