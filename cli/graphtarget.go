package cli

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/job/export"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel/graph"
)

func addVerticesOut(command *cobra.Command, name *string) {
	command.Flags().StringVar(name, "vertices-out", "",
		"also write a vertex table, with labels and properties, to this `file`")
}

// graphTarget is where a graph is written. vertices is nil unless a vertex table is wanted.
type graphTarget struct {
	edges, vertices        io.Writer
	edgeStyle, vertexStyle rows.Style
	// vertexList is the .v file of Graphalytics.
	vertexList io.Writer
	// base makes IRIs of names.
	base string
}

func (in *invocation) openGraphTarget(readBack bool, verticesOut string) (t graphTarget, err error) {
	t.base = in.load.Base
	if t.edgeStyle, err = in.graphStyle(readBack); err != nil {
		return t, err
	}
	if err := in.refuseBinary(t.edgeStyle.Format); err != nil {
		return t, err
	}
	if t.edgeStyle.Format == export.Graphalytics {
		if export.Ending(in.output) != ".e" {
			return t, usagef("Graphalytics is two files; name the one that ends in .e with -o")
		}
		if t.vertexList, err = in.createAs(export.VertexListName(in.output), vertexList); err != nil {
			return t, err
		}
	}
	t.edges, err = in.createAs(in.output, edgeFile)
	if err != nil || verticesOut == "" {
		return t, err
	}
	format, err := export.FormatFor(verticesOut)
	if err != nil || export.IsWhole(format) || verticesOut == "-" {
		return t, usagef("--vertices-out needs a file of its own that ends in .tsv, .csv, .jsonl or .parquet")
	}
	t.vertexStyle = rows.Style{Format: format, Raw: in.raw, Sorted: in.sorted}
	t.vertices, err = in.createAs(verticesOut, vertexTable)
	return t, err
}

func (in *invocation) writeGraph(ctx context.Context, g *graph.Graph, target graphTarget) error {
	defer timing(&in.times.Write)()
	show := in.showing("writing")
	progress := func(done int64) error {
		show(done, g.NumEdges())
		return context.Cause(ctx)
	}
	if export.IsWhole(target.edgeStyle.Format) {
		return in.export(ctx, g, target, progress)
	}
	if err := in.writeVertices(ctx, g, target, nil); err != nil {
		return err
	}
	if target.vertices == nil && in.toFile() && export.NeedsVertexTable(g) {
		in.warn(export.LossWarning)
	}
	table := export.NewEdgeTable(target.edges, target.edgeStyle, g.Weighted(), hasIntegerNames(g), in.warn)
	return finishTable(ctx, table, table.AddEdges(g, g.Name, progress))
}

func hasIntegerNames(g *graph.Graph) bool { return !(*store.Handle)(g).Part().Catalog.TextNames }

// export writes a graph in a format that is not rows, and nothing if the format cannot hold it.
func (in *invocation) export(
	ctx context.Context, g *graph.Graph, target graphTarget, progress func(done int64) error,
) error {
	prepared, err := export.New(g, target.edgeStyle.Format,
		export.Options{Base: target.base, VertexTable: target.vertices != nil, Progress: progress})
	if err != nil {
		return err
	}
	for _, warning := range prepared.Warnings {
		in.warn(warning)
	}
	if err := in.writeVertices(ctx, g, target, prepared.Rename); err != nil {
		return err
	}
	if target.vertexList != nil {
		if err := prepared.WriteVertexList(target.vertexList); err != nil {
			return err
		}
	}
	return prepared.Write(target.edges)
}

// writeVertices writes the vertex table, if one is wanted. rename is nil if the vertices keep their names.
func (in *invocation) writeVertices(
	ctx context.Context, g *graph.Graph, target graphTarget, rename func(graph.ID) string,
) error {
	if target.vertices == nil {
		return nil
	}
	properties := g.PropertyNames()
	if rename != nil {
		properties = export.RenamedProperties(g)
	}
	table := export.NewVertexTable(target.vertices, target.vertexStyle, properties, rename != nil || hasIntegerNames(g),
		in.warn)
	return finishTable(ctx, table, table.AddRenamed(g, rename))
}

// finishTable completes a table, unless filling it has failed.
func finishTable(ctx context.Context, table *export.Table, filling error) error {
	if filling != nil {
		return filling
	}
	return table.Finish(ctx)
}
