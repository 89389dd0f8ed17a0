package mutation

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// findings are what one part knows about the requests and the others must learn.
type findings struct {
	// Taken lists the names of new vertices that exist already.
	Taken []string
	// Gone lists the ends of new edges that do not exist.
	Gone      []uint64
	NewLabels []string
	Weighted  bool
}

// Apply returns the part after everybody's requests, and the values of its new vertices, which
// take the slots after the old ones. Every copy of the job must call it. It removes edges, removes
// vertices, adds vertices and adds edges, in that order (Malewicz et al., 2010, section 3.4).
//
// Every vertex keeps its slot, so ids and values stay valid; a removed one is only marked.
// Cost: three barriers, and a rebuild of the partition's edges however few the requests.
func Apply[V any](ctx context.Context, env *bsp.Env, old *store.Part, own *Requests[V]) (*store.Part, []V, error) {
	requests, err := exchange(ctx, env, old, own)
	if err != nil {
		return nil, nil, err
	}
	c := change[V]{old: old, requests: requests, vertices: old.Vertices, gone: map[uint64]bool{}, taken: map[string]bool{}}
	c.removeVertices()
	all, _, err := bsp.Gather(ctx, env, c.examine())
	if err != nil {
		return nil, nil, err
	}
	c.learn(all)
	values := c.addVertices()
	part, err := c.assemble(env.Threads)
	if err != nil {
		return nil, nil, err
	}
	shares, _, err := bsp.Gather(ctx, env, part.LocalCatalog(c.labels, c.weighted))
	if err != nil {
		return nil, nil, err
	}
	part.Catalog = store.MergeCatalogs(shares)
	part.Catalog.Vocabulary = old.Catalog.Vocabulary
	return part, values, nil
}

func exchange[V any](ctx context.Context, env *bsp.Env, part *store.Part, own *Requests[V]) (*Requests[V], error) {
	for peer := range part.Count {
		if peer == part.Index {
			continue
		}
		if share := own.shareFor(peer); share.Len() > 0 {
			if _, err := env.Send(ctx, peer, share); err != nil {
				return nil, err
			}
		}
	}
	_, frames, err := bsp.Gather(ctx, env, true)
	if err != nil {
		return nil, err
	}
	shares, err := codec.DecodeAll[Requests[V]](frames)
	if err != nil {
		return nil, err
	}
	requests := own.shareFor(part.Index)
	for i := range shares {
		requests.Merge(&shares[i])
	}
	return requests, nil
}

// change is one part on its way from old to new.
type change[V any] struct {
	old      *store.Part
	requests *Requests[V]
	vertices store.Vertices
	gone     map[uint64]bool
	taken    map[string]bool
	labels   []string
	weighted bool
}

func (c *change[V]) removeVertices() {
	if len(c.requests.RemoveVertices) > 0 {
		c.vertices.Removed = c.old.Removed.Resized(c.old.Len())
	}
	for _, id := range c.requests.RemoveVertices {
		c.gone[id] = true
		if slot, own := c.old.Own(id); own {
			c.vertices.Removed.Add(slot)
		}
	}
}

func (c *change[V]) examine() findings {
	var f findings
	for _, v := range c.requests.AddVertices {
		if _, exists := c.vertices.Lookup(v.Name); exists {
			f.Taken = append(f.Taken, v.Name)
		}
	}
	newLabels := map[string]bool{}
	for _, e := range c.requests.AddEdges {
		for _, id := range []uint64{e.Source, e.Target} {
			part, slot := store.SplitID(id)
			if part >= c.old.Count || part == c.old.Index && (int(slot) >= c.old.Len() || c.old.Removed.Contains(slot)) {
				f.Gone = append(f.Gone, id)
			}
		}
		if _, known := c.old.Catalog.Label(e.Label); !known {
			newLabels[e.Label] = true
		}
		f.Weighted = f.Weighted || e.Weight != 1
	}
	f.NewLabels = slices.Collect(maps.Keys(newLabels))
	return f
}

func (c *change[V]) learn(all []findings) {
	var newLabels []string
	c.weighted = c.old.Catalog.Weighted
	for _, f := range all {
		for _, name := range f.Taken {
			c.taken[name] = true
		}
		for _, id := range f.Gone {
			c.gone[id] = true
		}
		newLabels = append(newLabels, f.NewLabels...)
		c.weighted = c.weighted || f.Weighted
	}
	slices.Sort(newLabels)
	c.labels = append(c.old.Catalog.LabelNames(), slices.Compact(newLabels)...)
}

func (c *change[V]) addVertices() (values []V) {
	added := slices.DeleteFunc(slices.Clone(c.requests.AddVertices), func(v Vertex[V]) bool {
		return c.taken[v.Name] || store.HashOwner(v.Name, c.old.Count) != c.old.Index
	})
	if len(added) == 0 {
		return nil
	}
	slices.SortStableFunc(added, func(a, b Vertex[V]) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), c.old.Catalog.CompareNames(a.By, b.By))
	})
	var names []string
	for _, v := range slices.CompactFunc(added, func(a, b Vertex[V]) bool { return a.Name == b.Name }) {
		names = append(names, v.Name)
		values = append(values, v.Value)
	}
	c.vertices.Names = withNames(&c.old.Names, names)
	return values
}

func withNames(old *store.Names, added []string) store.Names {
	names := store.Strings{Text: slices.Clone(old.Text), Ends: slices.Clone(old.Ends)}
	for _, name := range added {
		names.Append(name)
	}
	return store.NewNames(names)
}

func (c *change[V]) assemble(threads int) (*store.Part, error) {
	type edgeKey struct {
		source, target uint64
		label          uint32
	}
	removed := map[edgeKey]bool{}
	for _, e := range c.requests.RemoveEdges {
		if label, ok := c.old.Catalog.Label(e.Label); ok {
			removed[edgeKey{e.Source, e.Target, label}] = true
		}
	}
	old := c.old
	assembly := store.NewAssembly(old.Index, old.Count, c.vertices.Detached())
	eachEdge(old, func(source, target uint64, e store.Edge) {
		if !c.gone[source] && !c.gone[target] && !removed[edgeKey{source, target, e.Label}] {
			assembly.Add(source, target, e.Label, e.Weight)
		}
	})
	numbers := make(map[string]uint32, len(c.labels))
	for number, name := range c.labels {
		numbers[name] = uint32(number)
	}
	for _, e := range c.requests.AddEdges {
		if !c.gone[e.Source] && !c.gone[e.Target] {
			assembly.Add(e.Source, e.Target, numbers[e.Label], e.Weight)
		}
	}
	return assembly.Finish(len(c.labels), c.weighted, threads)
}
