package cli

import (
	"cmp"
	"context"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/superstep-graph/superstep/internal/graphfile"
	"github.com/superstep-graph/superstep/internal/rows"
	"github.com/superstep-graph/superstep/internal/store"
	"github.com/superstep-graph/superstep/internal/task"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs/rpq/route"
)

func (a *app) convertCommand() *cobra.Command {
	var o options
	var verticesOut string
	var contract bool
	command := &cobra.Command{
		Use:   "convert GRAPH",
		Short: "Write a graph in another format",
		Long: `Write a graph in another format.

The ending of -o picks the format. Add .gz or .zst to compress.

  .tsv .csv .jsonl .parquet   an edge table
  .ssg                        a snapshot, which opens many times faster than text
  .graphml .dot               GraphML, Graphviz
  .e .gr .mtx .graph          Graphalytics (with its .v), DIMACS, Matrix Market, METIS
  .nt .nq .ttl                RDF; --base makes IRIs of other names
  .tree .json                 a document or a query's result

A warning says what the format leaves out.`,
		Example:           "  superstep convert edges.csv --vertices people.csv -o social.ssg",
		Args:              exactly("GRAPH"),
		ValidArgsFunction: graphAt(0),
		RunE: func(command *cobra.Command, words []string) error {
			return a.perform(command.Context(), &o, func(ctx context.Context, in *invocation) error {
				return in.convert(ctx, words[0], verticesOut, contract)
			})
		},
	}
	addVerticesOut(command, &verticesOut)
	command.Flags().BoolVar(&contract, "contract", false, "add a contraction hierarchy to the snapshot, for fast routes on a road map")
	o.addGraphFlags(command)
	offerGraphFormats(command)
	return command
}

func (in *invocation) convert(ctx context.Context, path, verticesOut string, contract bool) error {
	switch style, err := in.graphStyle(false); {
	case contract && err == nil && style.Format != graphfile.Snapshot:
		return usagef("only a snapshot holds what --contract builds; add -o FILE.ssg")
	case in.explain:
		return explain(in.stdout, "convert", path)
	case in.outputParts != "" || in.detach:
		style, err := in.graphStyle(in.outputParts != "")
		if err != nil {
			return err
		}
		if verticesOut != "" || graphfile.IsWhole(style.Format) {
			return usagef("--output-parts and --detach give only the edge table")
		}
		return in.answerAs(ctx, question{"edges", nil, path, rows.NoLimit}, style)
	}
	target, err := in.openGraphTarget(in.toFile(), verticesOut)
	if err != nil {
		return err
	}
	if target.edgeStyle.Format == rows.JSONL && in.toFile() {
		in.warn("a .jsonl file reads back as a document of these rows, not as this graph; .tsv and .parquet read back the same")
	}
	// One process must hold the graph for such a format, so workers on this machine could only add to the work.
	if isWhole := graphfile.IsWhole(target.edgeStyle.Format); in.master != "" && isWhole {
		if path, err = in.fetchGraph(ctx, path); err != nil {
			return err
		}
	} else if in.onCluster() && !isWhole {
		return in.convertOnCluster(ctx, path, target)
	}
	g, err := in.loadGraph(ctx, path)
	if err != nil {
		return err
	}
	defer func() { _ = g.Close() }() // It was only read.
	if !contract {
		return in.writeGraph(ctx, g, target)
	}
	done := timing(&in.times.Compute)
	contracted, err := route.Contract(ctx, g, route.ContractOptions{Threads: in.threads, Progress: in.showing("contracting")})
	if done(); err != nil {
		return err
	}
	return in.writeGraph(ctx, contracted, target)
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
		err = in.convertOnCluster(ctx, path, graphTarget{edges: edges, vertices: vertices, edgeStyle: style, vertexStyle: style})
	}
	in.load = graph.LoadOptions{Vertices: filepath.Join(dir, "vertices.tsv"), Encoding: "utf-8"}
	return filepath.Join(dir, "edges.tsv"), cmp.Or(err, edges.Close(), vertices.Close())
}

func addVerticesOut(command *cobra.Command, name *string) {
	command.Flags().StringVar(name, "vertices-out", "", "also write a vertex table, with labels and properties, to this `file`")
}

func offerGraphFormats(command *cobra.Command) {
	command.Flags().Lookup("format").Usage = graphfile.Formats + " (default: by the ending of -o, else tsv)"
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
	if t.edgeStyle.Format == graphfile.Graphalytics {
		if graphfile.Ending(in.output) != ".e" {
			return t, usagef("Graphalytics is two files; name the one that ends in .e with -o")
		}
		if t.vertexList, err = in.create(graphfile.VertexListName(in.output)); err != nil {
			return t, err
		}
	}
	if t.edges, err = in.create(in.output); err != nil || verticesOut == "" {
		return t, err
	}
	format, err := graphfile.FormatFor(verticesOut)
	if err != nil || graphfile.IsWhole(format) || verticesOut == "-" || verticesOut == in.output {
		return t, usagef("--vertices-out needs a file of its own that ends in .tsv, .csv, .jsonl or .parquet")
	}
	t.vertexStyle = rows.Style{Format: format, Raw: in.raw, Sorted: in.sorted}
	t.vertices, err = in.create(verticesOut)
	return t, err
}

func (in *invocation) writeGraph(ctx context.Context, g *graph.Graph, target graphTarget) error {
	defer timing(&in.times.Write)()
	show := in.showing("writing")
	progress := func(done int64) error {
		show(done, g.NumEdges())
		return context.Cause(ctx)
	}
	if graphfile.IsWhole(target.edgeStyle.Format) {
		return in.export(ctx, g, target, progress)
	}
	if err := in.writeVertices(ctx, g, target, nil); err != nil {
		return err
	}
	if target.vertices == nil && in.toFile() && graphfile.NeedsVertexTable(g) {
		in.warn(graphfile.LossWarning)
	}
	table := graphfile.NewEdgeTable(target.edges, target.edgeStyle, g.Weighted(), hasIntegerNames(g))
	return in.finishTable(ctx, table, table.AddEdges(g, g.Name, progress))
}

func hasIntegerNames(g *graph.Graph) bool { return !(*store.Handle)(g).Part().Catalog.TextNames }

// export writes a graph in a format that is not rows, and nothing if the format cannot hold it.
func (in *invocation) export(ctx context.Context, g *graph.Graph, target graphTarget, progress func(done int64) error) error {
	export, err := graphfile.NewExport(g, target.edgeStyle.Format, graphfile.ExportOptions{Base: target.base, VertexTable: target.vertices != nil, Progress: progress})
	if err != nil {
		return err
	}
	for _, warning := range export.Warnings {
		in.warn(warning)
	}
	if err := in.writeVertices(ctx, g, target, export.Rename); err != nil {
		return err
	}
	if target.vertexList != nil {
		if err := export.WriteVertexList(target.vertexList); err != nil {
			return err
		}
	}
	return export.Write(target.edges)
}

// writeVertices writes the vertex table, if one is wanted. rename is nil if the vertices keep their names.
func (in *invocation) writeVertices(ctx context.Context, g *graph.Graph, target graphTarget, rename func(graph.ID) string) error {
	if target.vertices == nil {
		return nil
	}
	properties := g.PropertyNames()
	if rename != nil {
		properties = graphfile.RenamedProperties(g)
	}
	table := graphfile.NewVertexTable(target.vertices, target.vertexStyle, properties, rename != nil || hasIntegerNames(g))
	return in.finishTable(ctx, table, table.AddRenamed(g, rename))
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
