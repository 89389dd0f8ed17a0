package update

import (
	"context"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// Applied is a part after a change. The old part stays as it was, and the two share what is the same.
type Applied struct {
	*store.Part
	// Removed has the old slots that are gone, in ascending order. The others keep their order, and are
	// followed by those of Created, which has their places in Change.SetVertices.
	Removed []uint32
	Created []int
	// Fresh tells the vertices of Change.SetVertices that are new in any part.
	Fresh []bool

	// edgeLabels and vertexLabels still have those that are unused.
	edgeLabels, vertexLabels []string
	unused                   unused
}

// Kept returns the values that are left without those at some ascending positions.
func Kept[T any](values []T, removed []uint32) []T {
	kept := make([]T, 0, len(values))
	from := uint32(0)
	for _, slot := range removed {
		kept = append(kept, values[from:slot]...)
		from = slot + 1
	}
	return append(kept, values[from:]...)
}

// Apply applies what Net.Change has returned to a partitioned graph. Every copy of a job must call it.
//
// The partitions tell each other the slots of the vertices that the change names. From those alone each works out
// all new ids: a slot falls by the number of removed slots below it, and new vertices come last. So if a partition
// has a, b and c in the slots 0 to 2, and the change removes b and adds d, it then has a, c and d. Each rebuilds its
// own arrays, in time linear in its size. No edge is sent, and there are three barriers.
func Apply(ctx context.Context, env *bsp.Env, old *store.Part, c *Change) (Applied, error) {
	all, _, err := bsp.Gather(ctx, env, lookUpIn(old, c))
	if err != nil {
		return Applied{}, err
	}
	labels := old.Catalog.LabelNames()
	weighted := old.Catalog.Weighted
	fresh := map[string]bool{}
	for _, e := range c.AddEdges {
		if _, known := old.Catalog.Label(e.Label); !known && !fresh[e.Label] {
			labels = append(labels, e.Label)
			fresh[e.Label] = true
		}
		weighted = weighted || e.weight() != 1
	}
	after, err := newEdit(old, c, all).apply(labels, weighted, env.Threads)
	if err != nil {
		return after, err
	}
	shares, _, err := bsp.Gather(ctx, env, after.LocalCatalog(labels, weighted))
	if err != nil {
		return after, err
	}
	uses, _, err := bsp.Gather(ctx, env, usageIn(after.Part))
	if err != nil {
		return after, err
	}
	catalog := store.MergeCatalogs(shares)
	after.edgeLabels = labels
	after.vertexLabels = after.LabelNames
	after.unused = findUnused(catalog, after.Part, uses)
	catalog.Vocabulary = old.Catalog.Vocabulary
	catalog.Labels = Kept(catalog.Labels, after.unused.edgeLabels)
	catalog.Properties = slices.DeleteFunc(slices.Clone(catalog.Properties), func(name string) bool {
		return after.unused.properties[name]
	})
	after.Part, err = after.unused.dropFrom(after.Part, catalog, env.Threads)
	return after, err
}

// ApplyToCopy applies a change to a copy of some vertices, which are own, with their edges and the names of
// their neighbours. adopts says which new vertices join them. whole is a part of the graph after the change.
func ApplyToCopy(
	old *store.Part, own bitset.Set, c *Change, adopts func(vertex int) bool, whole Applied, threads int,
) (*store.Part, bitset.Set, error) {
	inside := map[string]bool{}
	mentioned := map[string]bool{}
	for i, v := range c.SetVertices {
		_, renewed := slices.BinarySearch(c.RemoveVertices, v.Name)
		slot, known := old.Lookup(v.Name)
		inside[v.Name] = known && own.Has(slot) && !renewed || adopts(i)
	}
	share := &Change{RemoveEdges: c.RemoveEdges, RemoveVertices: c.RemoveVertices}
	for _, e := range c.AddEdges {
		if inside[e.Source] || inside[e.Target] {
			share.AddEdges = append(share.AddEdges, e)
			mentioned[e.Source] = true
			mentioned[e.Target] = true
		}
	}
	for _, v := range c.SetVertices {
		if inside[v.Name] {
			share.SetVertices = append(share.SetVertices, v)
		} else if mentioned[v.Name] {
			share.SetVertices = append(share.SetVertices, Vertex{Name: v.Name})
		}
	}
	edit := newEdit(old, share, []lookup{lookUpIn(old, share)})
	edit.vertexLabels = whole.vertexLabels
	after, err := edit.apply(whole.edgeLabels, whole.Catalog.Weighted, threads)
	if err == nil {
		after.Part, err = whole.unused.dropFrom(after.Part, whole.Catalog, threads)
	}
	if err != nil {
		return nil, nil, err
	}
	if len(after.Removed)+len(after.Created) == 0 {
		return after.Part, own, nil
	}
	owned := bitset.New(after.Len())
	for slot := range own.All() {
		if id, kept := edit.renumber(uint64(slot)); kept {
			owned.Add(uint32(id))
		}
	}
	for _, i := range after.Created {
		if name := share.SetVertices[i].Name; inside[name] {
			owned.Add(uint32(edit.ids[name]))
		}
	}
	return after.Part, owned, nil
}
