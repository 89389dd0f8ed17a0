package cli

import (
	"cmp"
	"context"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/job/export"
	"github.com/superstep-graph/superstep/internal/job/task"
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
	command.Flags().BoolVar(&contract, "contract", false,
		"add a contraction hierarchy to the snapshot, for fast routes on a road map")
	o.addGraphFlags(command)
	describeFormats(command, export.Formats, "tsv")
	return command
}

func (in *invocation) convert(ctx context.Context, path, verticesOut string, contract bool) error {
	switch style, err := in.graphStyle(false); {
	case contract && err == nil && style.Format != export.Snapshot:
		return usagef("only a snapshot holds what --contract builds; add -o FILE.ssg")
	case in.explain:
		return explain(in.stdout, "convert", path)
	case in.outputParts != "" || in.detach:
		style, err := in.graphStyle(in.outputParts != "")
		if err != nil {
			return err
		}
		if verticesOut != "" || export.IsWhole(style.Format) {
			return usagef("--output-parts and --detach give only the edge table")
		}
		return in.answerAs(ctx, question{"edges", nil, path, rows.NoLimit}, style)
	}
	target, err := in.openGraphTarget(in.toFile(), verticesOut)
	if err != nil {
		return err
	}
	if target.edgeStyle.Format == rows.JSONL && in.toFile() {
		in.warn("a .jsonl file reads back as a document of these rows, not as this graph; .tsv and .parquet read " +
			"back the same")
	}
	// One process must hold the graph for such a format, so workers on this machine could only add to the work.
	if isWhole := export.IsWhole(target.edgeStyle.Format); in.master != "" && isWhole {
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
	contracted, err := route.Contract(ctx, g,
		route.ContractOptions{Threads: in.threads, Progress: in.showing("contracting")})
	done()
	if err != nil {
		return err
	}
	return in.writeGraph(ctx, contracted, target)
}

// convertOnCluster has the workers write the tables as rows: one job for the vertices, and one for the edges.
func (in *invocation) convertOnCluster(ctx context.Context, path string, target graphTarget) error {
	edges := question{"edges", nil, path, rows.NoLimit}
	if target.vertices != nil {
		vertices := question{"vertices", nil, path, rows.NoLimit}
		if err := in.runOnCluster(ctx, vertices, target.vertexStyle, target.vertices); err != nil {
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
	err = cmp.Or(errEdges, errVertices)
	if err == nil {
		style := rows.Style{Format: rows.QuotedTSV}
		err = in.convertOnCluster(ctx, path,
			graphTarget{edges: edges, vertices: vertices, edgeStyle: style, vertexStyle: style})
	}
	in.load = graph.LoadOptions{Vertices: filepath.Join(dir, "vertices.tsv"), Encoding: "utf-8"}
	return filepath.Join(dir, "edges.tsv"), cmp.Or(err, edges.Close(), vertices.Close())
}
