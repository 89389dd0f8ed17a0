package resident

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/cespare/xxhash/v2"

	"github.com/superstep-graph/superstep/internal/bsp"
	"github.com/superstep-graph/superstep/internal/mem"
	"github.com/superstep-graph/superstep/internal/shuffle"
	"github.com/superstep-graph/superstep/internal/store"
	"github.com/superstep-graph/superstep/internal/wire"
)

// Opened is the graph of one copy of a job.
type Opened struct {
	*Graph
	// Reused is set if nothing had to be loaded.
	Reused bool
	// Skew is the most edges in one partition over their mean.
	Skew float64
}

// sighting is what a partition finds when it looks at the input.
type sighting struct {
	Failure, Fingerprint string
	Resident             bool
	// stamp means nothing to others.
	stamp string
}

// summary is what a partition says of its part. Only the first adds the catalog and the warnings.
type summary struct {
	Edges    int
	Catalog  *store.Catalog
	Warnings []string
}

// Open returns a partition's part of an input, which is loaded unless every partition has its own
// in a cache. All copies of a job call it together. The master's has no cache, and gets the catalog
// and the warnings.
//
// It begins with a barrier, so no frame is sent before every partition is there to receive it.
func Open(ctx context.Context, env *bsp.Env, cache *Cache, count int, source shuffle.Source, options shuffle.Options) (Opened, error) {
	var o Opened
	var own sighting
	if env.Worker != nil {
		if own = look(source, options); own.Failure == "" {
			o.Graph = cache.get(own.Fingerprint, own.stamp, env.Partition, count)
			own.Resident = o.Graph != nil
		}
	}
	seen, err := agree(ctx, env, source, own)
	if err != nil {
		return o, err
	}
	if o.Reused = seen.Resident; !o.Reused {
		o.Graph = nil
		if o.Graph, err = load(ctx, env, cache, count, source, options, own); err != nil {
			return o, err
		}
	}
	var mine summary
	if env.Worker != nil {
		if mine.Edges = len(o.Part.Out.Neighbors) + len(o.Part.In.Neighbors); env.Partition == 0 {
			mine.Catalog, mine.Warnings = o.Part.Catalog, o.warnings
		}
	}
	summaries, _, err := bsp.Gather(ctx, env, mine)
	if err != nil || env.Worker != nil {
		return o, err
	}
	if summaries[0].Catalog == nil {
		return o, bsp.ErrOutOfStep
	}
	for _, warning := range summaries[0].Warnings {
		options.Warn(warning)
	}
	o.Graph, o.Skew = newGraph(store.Empty(env.Partition, count, summaries[0].Catalog), seen.Fingerprint), skew(summaries)
	return o, nil
}

func look(source shuffle.Source, options shuffle.Options) sighting {
	fingerprint, err := shuffle.Fingerprint(source, options.Allow)
	stamp, stamping := shuffle.Stamp(source, options.Allow)
	if err = cmp.Or(err, stamping); err != nil {
		return sighting{Failure: err.Error()}
	}
	return sighting{Fingerprint: fingerprint, stamp: stamp}
}

// agree returns what all partitions have seen.
func agree(ctx context.Context, env *bsp.Env, source shuffle.Source, own sighting) (sighting, error) {
	all, _, err := bsp.Gather(ctx, env, own)
	if err != nil {
		return own, err
	}
	if i := slices.IndexFunc(all, func(s sighting) bool { return s.Failure != "" }); i >= 0 {
		return own, errors.New(all[i].Failure)
	}
	common := all[0]
	for _, s := range all {
		if s.Fingerprint != common.Fingerprint {
			return own, fmt.Errorf("%s: the workers see different files; the paths, sizes and times of change must be the same on all", source.Path)
		}
		common.Resident = common.Resident && s.Resident
	}
	return common, nil
}

func load(ctx context.Context, env *bsp.Env, cache *Cache, count int, source shuffle.Source, options shuffle.Options, before sighting) (*Graph, error) {
	key := fmt.Sprintf("%#v", source)
	if cache != nil {
		cache.drop(func(g *Graph) bool { return g.source == key })
	}
	var warnings []string
	loading, warn := options, options.Warn
	loading.Warn = func(message string) { warnings = append(warnings, message); warn(message) }
	part, err := shuffle.Load(ctx, env, count, source, loading)
	if err != nil {
		return nil, err
	}
	if env.Master != nil {
		return nil, tell(ctx, env.Master, warnings)
	}
	g := newGraph(part, before.Fingerprint)
	// This completes the part, at a cost that no job should bear.
	part.Mirrors(0)
	if look(source, options).Fingerprint != before.Fingerprint {
		return nil, fmt.Errorf("%s: the input has changed while it was read", source.Path)
	}
	if _, err := env.Sync(ctx, true, &g.warnings, false); err != nil {
		return nil, err
	}
	g.source, g.stamp = key, before.stamp
	cache.put(g)
	return g, nil
}

// tell passes the warnings to the partitions, which keep them for the jobs that reuse the graph.
func tell(ctx context.Context, link bsp.MasterLink, warnings []string) error {
	verdict, err := wire.Encode(warnings)
	if err != nil {
		return err
	}
	if _, err := link.Collect(ctx); err != nil {
		return err
	}
	return link.Release(ctx, verdict, false)
}

func newGraph(part *store.Part, fingerprint string) *Graph {
	return &Graph{Part: part, Fingerprint: fingerprint, Digest: sync.OnceValue(func() uint64 {
		return xxhash.Sum64(part.Names.Text) ^ xxhash.Sum64(mem.Bytes(part.Names.Ends))<<1
	})}
}

func skew(summaries []summary) float64 {
	most, sum := 0, 0
	for _, s := range summaries {
		most, sum = max(most, s.Edges), sum+s.Edges
	}
	if sum == 0 {
		return 1
	}
	return float64(most) * float64(len(summaries)) / float64(sum)
}
