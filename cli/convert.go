package cli

import (
	"cmp"
	"context"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/superstep-graph/superstep/internal/graphfile"
	"github.com/superstep-graph/superstep/internal/progress"
	"github.com/superstep-graph/superstep/internal/rows"
	"github.com/superstep-graph/superstep/internal/snapshot"
	"github.com/superstep-graph/superstep/internal/store"
	"github.com/superstep-graph/superstep/internal/task"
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
				return in.convert(ctx, words[0], verticesOut)
			})
		},
	}
	addVerticesOut(command, &verticesOut)
	o.addGraphFlags(command)
	return command
}

func (in *invocation) convert(ctx context.Context, path, verticesOut string) error {
	switch {
	case in.explain:
		return explain(in.stdout, "convert", path)
	case (in.outputParts != "" || in.detach) && (verticesOut != "" || in.format == string(graphfile.Snapshot)):
		return usagef("--output-parts and --detach give only the edge table")
	case in.outputParts != "" || in.detach:
		style, err := in.graphStyle(in.outputParts != "")
		if err != nil {
			return err
		}
		return in.answerAs(ctx, question{"edges", nil, path, rows.NoLimit}, style)
	}
	target, err := in.openGraphTarget(in.toFile(), verticesOut)
	if err != nil {
		return err
	}
	// A snapshot is the arrays of one process, so workers on this machine could only add to the work.
	if isSnapshot := target.edgeStyle.Format == graphfile.Snapshot; in.master != "" && isSnapshot {
		if path, err = in.fetchGraph(ctx, path); err != nil {
			return err
		}
	} else if in.onCluster() && !isSnapshot {
		return in.convertOnCluster(ctx, path, target)
	}
	g, err := in.loadGraph(ctx, path)
	if err != nil {
		return err
	}
	defer func() { _ = g.Close() }() // It was only read.
	return in.writeGraph(ctx, g, target)
}

func (in *invocation) convertOnCluster(ctx context.Context, path string, target graphTarget) error {
	edges := question{"edges", nil, path, rows.NoLimit}
	if target.vertices != nil {
		if err := in.runOnCluster(ctx, question{"vertices", nil, path, rows.NoLimit}, target.vertexStyle, target.vertices); err != nil {
			return err
		}
	} else if in.toFile() {
		edges.args = task.Args{"alone": {"true"}}
	}
	return in.runOnCluster(ctx, edges, target.edgeStyle, target.edges)
}

// fetchGraph copies a graph from the cluster to temporary tables, which are then the input.
func (in *invocation) fetchGraph(ctx context.Context, path string) (string, error) {
	dir, err := in.temporaryDir()
	if err != nil {
		return "", err
	}
	edges, errEdges := os.Create(filepath.Join(dir, "edges.tsv"))
	vertices, errVertices := os.Create(filepath.Join(dir, "vertices.tsv"))
	if err = cmp.Or(errEdges, errVertices); err == nil {
		style := rows.Style{Format: rows.QuotedTSV}
		err = in.convertOnCluster(ctx, path, graphTarget{edges, vertices, style, style})
	}
	in.load = graph.LoadOptions{Vertices: filepath.Join(dir, "vertices.tsv"), Encoding: "utf-8"}
	return filepath.Join(dir, "edges.tsv"), cmp.Or(err, edges.Close(), vertices.Close())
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
		in.warn(graphfile.LossWarning)
	}
	table := graphfile.NewEdgeTable(target.edges, target.edgeStyle, g.Weighted(), !part.Catalog.TextNames)
	return in.finishTable(ctx, table, table.AddEdges(g, g.Name, func(done int64) error {
		show(done, g.NumEdges())
		return context.Cause(ctx)
	}))
}

// finishTable completes a table, unless filling it has failed.
func (in *invocation) finishTable(ctx context.Context, table *graphfile.Table, filling error) error {
	if filling != nil {
		return filling
	}
	if table.Guarded > 0 {
		in.warn(graphfile.GuardWarning(table.Guarded))
	}
	return table.Finish(ctx)
}
