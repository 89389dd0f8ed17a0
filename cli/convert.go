package cli

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/superstep-graph/superstep/internal/graphfile"
	"github.com/superstep-graph/superstep/internal/progress"
	"github.com/superstep-graph/superstep/internal/rows"
	"github.com/superstep-graph/superstep/internal/snapshot"
	"github.com/superstep-graph/superstep/internal/store"
	"github.com/superstep-graph/superstep/pregel/graph"
)

func (a *app) convertCommand() *cobra.Command {
	var o options
	var verticesOut string
	command := &cobra.Command{
		Use:   "convert GRAPH",
		Short: "Write a graph as an edge table or a snapshot",
		Long: `Write a graph as an edge table or a snapshot.

The ending of -o picks the format: .tsv, .csv, .jsonl, or .ssg for a snapshot, which opens
many times faster than text. Add .gz or .zst to compress.`,
		Example:           "  superstep convert edges.csv --vertices people.csv -o social.ssg",
		Args:              exactly("GRAPH"),
		ValidArgsFunction: graphAt(0),
		RunE: func(command *cobra.Command, words []string) error {
			return a.perform(command.Context(), &o, func(ctx context.Context, in *invocation) error {
				if in.explain {
					return explain(in.stdout, "convert", words[0])
				}
				target, err := in.openGraphTarget(in.toFile(), verticesOut)
				if err != nil {
					return err
				}
				g, err := in.loadGraph(ctx, words[0])
				if err != nil {
					return err
				}
				defer func() { _ = g.Close() }() // It was only read.
				return in.writeGraph(ctx, g, target)
			})
		},
	}
	addVerticesOut(command, &verticesOut)
	o.addGraphFlags(command)
	return command
}

func addVerticesOut(command *cobra.Command, name *string) {
	command.Flags().StringVar(name, "vertices-out", "", "also write a vertex table, with labels and properties, to this `file`")
}

// graphTarget is where a graph is written. vertices is nil unless a vertex table is wanted.
type graphTarget struct {
	edges, vertices        io.Writer
	edgeStyle, vertexStyle rows.Style
}

func (in *invocation) openGraphTarget(readBack bool, verticesOut string) (t graphTarget, err error) {
	if t.edgeStyle, err = in.graphStyle(readBack); err != nil {
		return t, err
	}
	if t.edgeStyle.Format == graphfile.Snapshot && !in.toFile() && progress.IsTerminal(in.stdout) {
		return t, usagef("a snapshot is binary; name a file with -o")
	}
	if t.edges, err = in.create(in.output); err != nil || verticesOut == "" {
		return t, err
	}
	format, err := graphfile.FormatFor(verticesOut)
	if err != nil || format == graphfile.Snapshot || verticesOut == "-" || verticesOut == in.output {
		return t, usagef("--vertices-out needs a file of its own that ends in .tsv, .csv or .jsonl")
	}
	t.vertexStyle = rows.Style{Format: format, Raw: in.raw, Sorted: in.sorted}
	t.vertices, err = in.create(verticesOut)
	return t, err
}

func (in *invocation) writeGraph(ctx context.Context, g *graph.Graph, target graphTarget) error {
	defer timing(&in.times.Write)()
	part, show := (*store.Handle)(g).Part(), in.showing("writing")
	if target.vertices != nil {
		table := graphfile.NewVertexTable(target.vertices, target.vertexStyle, g.PropertyNames(), !part.Catalog.TextNames)
		if err := in.finishTable(ctx, table, table.AddVertices(g)); err != nil {
			return err
		}
	}
	if target.edgeStyle.Format == graphfile.Snapshot {
		return snapshot.Write(target.edges, part)
	}
	if target.vertices == nil && in.toFile() && graphfile.NeedsVertexTable(g) {
		in.warn("an edge table cannot hold vertex labels, properties or vertices without edges; add --vertices-out FILE, or write a .ssg")
	}
	table := graphfile.NewEdgeTable(target.edges, target.edgeStyle, g.Weighted(), !part.Catalog.TextNames)
	return in.finishTable(ctx, table, table.AddEdges(ctx, g, func(done int64) { show(done, g.NumEdges()) }))
}

// finishTable completes a table, unless filling it has failed.
func (in *invocation) finishTable(ctx context.Context, table *graphfile.Table, filling error) error {
	if filling != nil {
		return filling
	}
	if table.Guarded > 0 {
		in.warn(fmt.Sprintf("%d cells that a spreadsheet would run as formulas now begin with '; --raw keeps them as they are", table.Guarded))
	}
	return table.Finish(ctx)
}
