package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/format/generate"
	"github.com/superstep-graph/superstep/internal/job/export"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel/graph"
)

const generateHelp = `Make a graph. The same flags always give the same graph.

Kinds:
  rmat          skewed like a web or social graph [--scale] [--edge-factor] [--labels]
  bibliography  researchers, papers, journals, conferences and cities [--size]
  citations     papers as a rooted graph, for query [--size]
  products      a shop's catalogue as a rooted graph, for query [--size]
  grid          weighted and flat like a road map [--size] [--categories] [--per-category]`

// kindsOfFlag has the flags that are for some kinds only.
var kindsOfFlag = map[string][]string{
	"scale": {"rmat"}, "edge-factor": {"rmat"}, "labels": {"rmat"},
	"size":       {"bibliography", "citations", "products", "grid"},
	"categories": {"grid"}, "per-category": {"grid"},
}

type generator interface {
	Validate() error
	Edges() int64
	Weighted() bool
	Generate(context.Context, generate.Sink) error
}

func (a *app) generateCommand() *cobra.Command {
	var (
		o           options
		rmat        generate.RMAT
		grid        generate.Grid
		verticesOut string
	)
	command := &cobra.Command{
		Use:       "generate KIND",
		Short:     "Make a graph from a seed",
		Long:      generateHelp,
		Example:   "  superstep generate rmat --scale 20 -o rmat.ssg",
		Args:      exactly("KIND"),
		ValidArgs: []string{"rmat", "bibliography", "citations", "products", "grid"},
		RunE: func(command *cobra.Command, words []string) error {
			grid.Seed = rmat.Seed
			if !command.Flags().Changed("per-category") {
				grid.PerCategory = min(grid.PerCategory, grid.Vertices)
			}
			kinds := map[string]generator{
				"rmat":         rmat,
				"grid":         grid,
				"bibliography": generate.Bibliography{Vertices: grid.Vertices, Seed: rmat.Seed},
				"citations":    generate.Citations{Papers: grid.Vertices, Seed: rmat.Seed},
				"products":     generate.Products{Products: grid.Vertices, Seed: rmat.Seed},
			}
			kind, ok := kinds[words[0]]
			if !ok {
				return usagef("unknown kind %q; choose rmat, bibliography, citations, products or grid", words[0])
			}
			var foreign error
			command.Flags().Visit(func(flag *pflag.Flag) {
				if kinds, ok := kindsOfFlag[flag.Name]; ok && !slices.Contains(kinds, words[0]) {
					foreign = fmt.Errorf("--%s is for %s, not %s", flag.Name, strings.Join(kinds, ", "), words[0])
				}
			})
			if err := cmp.Or(foreign, kind.Validate()); err != nil {
				return usageError{err}
			}
			return a.perform(command.Context(), &o, func(ctx context.Context, in *invocation) error {
				target, err := in.openGraphTarget(true, verticesOut)
				if err != nil {
					return err
				}
				if export.IsWhole(target.edgeStyle.Format) {
					return in.generateWhole(ctx, kind, target)
				}
				return in.generateTables(ctx, kind, target, words[0] == "rmat" || words[0] == "grid")
			})
		},
	}
	f := command.Flags()
	f.Uint64Var(&rmat.Seed, "seed", 1, "the same seed `N` gives the same graph")
	f.IntVar(&rmat.Scale, "scale", 16, "rmat: use 2 to the power of `N` names")
	f.IntVar(&rmat.EdgeFactor, "edge-factor", 16, "rmat: make `N` edges for each name")
	f.IntVar(&rmat.Labels, "labels", 12, "rmat: use `N` edge labels, each half as common as the one before")
	f.IntVar(&grid.Vertices, "size", 10_000,
		"bibliography, citations, products, grid: make `N` vertices, papers or products")
	f.IntVar(&grid.Categories, "categories", 0, "grid: use `N` vertex labels c0, c1, ...")
	f.IntVar(&grid.PerCategory, "per-category", 100, "grid: give each of those labels to `N` vertices")
	addVerticesOut(command, &verticesOut)
	o.addOutputFlags(command)
	describeFormats(command, export.Formats, "tsv")
	return command
}

// generatorSink takes a generator's output and shows its progress.
type generatorSink struct {
	vertex      func(name, label []byte) error
	edge        func(source, label, target []byte, weight float64) error
	done, total int64
	show        func(done, total int64)
}

func (g *generatorSink) Vertex(name, label []byte) error { return g.vertex(name, label) }

func (g *generatorSink) Edge(source, label, target []byte, weight float64) error {
	g.done++
	if g.done%(1<<16) == 0 {
		g.show(g.done, g.total)
	}
	return g.edge(source, label, target, weight)
}

func (in *invocation) generateTables(ctx context.Context, kind generator, target graphTarget, integerNames bool) error {
	defer timing(&in.times.Write)()
	edges := export.NewEdgeTable(target.edges, target.edgeStyle, kind.Weighted(), integerNames, in.warn)
	sink := &generatorSink{total: kind.Edges(), show: in.showing("generating")}
	sink.edge = func(source, label, target []byte, weight float64) error {
		return edges.Edge(mem.String(source), mem.String(label), mem.String(target), weight)
	}
	if target.vertices == nil {
		sink.vertex = func(_, _ []byte) error { return nil }
		return finishTable(ctx, edges, kind.Generate(ctx, sink))
	}
	vertices := export.NewVertexTable(target.vertices, target.vertexStyle, nil, integerNames, in.warn)
	sink.vertex = func(name, label []byte) error { return vertices.Vertex(mem.String(name), mem.String(label)) }
	return finishTable(ctx, vertices, finishTable(ctx, edges, kind.Generate(ctx, sink)))
}

func (in *invocation) generateWhole(ctx context.Context, kind generator, target graphTarget) error {
	if kind.Edges() > store.MaxEdges {
		return usagef("about %d edges are over the limit of %d in one process; write a table", kind.Edges(),
			int64(store.MaxEdges))
	}
	draft := store.NewDraft()
	if kind.Weighted() {
		draft.MarkWeighted()
	}
	edges := draft.NewEdgeWriter()
	err := kind.Generate(ctx, &generatorSink{
		vertex: func(name, label []byte) error { draft.AddLabel(draft.AddVertex(name), label); return nil },
		edge: func(source, label, target []byte, weight float64) error {
			edges.Add(source, label, target, weight)
			return nil
		},
		total: kind.Edges(), show: in.showing("generating"),
	})
	if err != nil {
		return err
	}
	edges.Flush()
	part, err := draft.Build(ctx, in.threads, false)
	if err != nil {
		return err
	}
	return in.writeGraph(ctx, (*graph.Graph)(store.NewHandle(part)), target)
}
