package pregeltest

import (
	"context"
	"fmt"

	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/base/inspect"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

var idFinder inspect.Finder[graph.ID]

// collectWithIDs returns values by name, with the ids of the whole graph in place of those of the partitions.
// It finds their names in a job of its own, so that the user's options do not see that.
func collectWithIDs[V any](ctx context.Context, c Cluster, g *graph.Graph, master *pregel.Values[V], shares []*pregel.Values[V]) (map[string]V, error) {
	naming := func(partition int) pregel.Job[*pregel.Names] {
		values := master
		if partition >= 0 {
			values = shares[partition]
		}
		return func(d *pregel.Driver) (*pregel.Names, error) { return pregel.NamesIn(d, values) }
	}
	_, names, err := runCopies(ctx, c, g, naming, []pregel.Option{pregel.OnWarning(func(string) {})})
	if err != nil {
		return nil, err
	}
	ids := wholeIDs{g: g, added: map[string]graph.ID{}}
	values := map[string]V{}
	for partition, share := range shares {
		translate := func(id graph.ID) graph.ID {
			if name, _ := names[partition].Of(id); name != "" {
				return ids.of(name)
			}
			return id
		}
		for name, value := range share.All() {
			if values[name], err = translated(value, translate); err != nil {
				return nil, fmt.Errorf("the value of vertex %q: %w", name, err)
			}
		}
	}
	return values, nil
}

// translated changes the ids in a copy of a value, since several values may lead to the same memory.
func translated[V any](value V, translate func(graph.ID) graph.ID) (copied V, err error) {
	if codec.CheckType[V]() != nil {
		// A partition program may leave values that could never travel, and so cannot be copied.
		return value, nil
	}
	data, err := codec.Encode(&value)
	if err == nil {
		err = codec.Decode(data, &copied)
	}
	if err == nil {
		err = idFinder.Replace(&copied, translate)
	}
	return copied, err
}

// wholeIDs gives each name the id that it has in a graph, or else a new one.
type wholeIDs struct {
	g     *graph.Graph
	added map[string]graph.ID
}

func (w wholeIDs) of(name string) graph.ID {
	if id, ok := w.g.Lookup(name); ok {
		return id
	}
	if _, ok := w.added[name]; !ok {
		w.added[name] = graph.ID((*store.Handle)(w.g).Part().Len() + len(w.added))
	}
	return w.added[name]
}
