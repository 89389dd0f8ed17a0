package cli

import (
	"context"
	"fmt"

	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/job/export/nested"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs/rpq/nest"
)

// listMembers reads the snapshot in this process, since workers load a graph without its index of members.
func (in *invocation) listMembers(ctx context.Context, o *nestOptions, path string) error {
	style, err := in.rowStyle()
	if err != nil {
		return err
	}
	if in.outputParts != "" || in.detach {
		return usagef("--members runs no job, so it has no use for --output-parts or --detach")
	}
	if err := in.checkRowsFit(style.Format); err != nil {
		return err
	}
	out, err := in.create(in.output)
	if err != nil {
		return err
	}
	if in.explain {
		return explain(out, "a lookup in the index of members", path)
	}
	g, err := in.loadGraph(ctx, path)
	if err != nil {
		return err
	}
	defer func() { _ = g.Close() }() // It was only read.
	contents, err := o.findContents(g)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	defer timing(&in.times.Write)()
	// They are in the order of their names already.
	style.Sorted = false
	writer := rows.NewWriter(out, style, nested.MemberColumns(), rows.NoLimit)
	table := &rows.Table{Style: style, Columns: nested.MemberColumns(), Sink: writer, Warn: in.warn}
	if err := nested.WriteMembers(table, contents); err != nil {
		return err
	}
	return writer.Finish(ctx)
}

func (o *nestOptions) findContents(g *graph.Graph) (nest.Contents, error) {
	spelled := func(name string) string {
		for _, spelling := range o.namespaces.Spellings(name) {
			if _, ok := (*store.Handle)(g).Part().Lookup(spelling); ok {
				return spelling
			}
		}
		return name
	}
	if o.flags.Changed("with") {
		e, err := nest.FindEdge(g, spelled(o.members), spelled(o.with))
		return e.Contents, err
	}
	v, err := nest.FindVertex(g, spelled(o.members))
	return v.Contents, err
}
