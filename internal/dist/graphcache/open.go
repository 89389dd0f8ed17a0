package graphcache

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/cespare/xxhash/v2"

	"github.com/superstep-graph/superstep/internal/base/account"
	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/dist/repartition"
	"github.com/superstep-graph/superstep/internal/dist/shuffle"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/job/partitioner"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// Opened is the graph of one copy of a job.
type Opened struct {
	*Graph
	// Reused is set if nothing had to be loaded.
	Reused bool
	// Skew is the most edges in one partition over their mean.
	Skew float64
}

// inputState is what a partition finds when it looks at the input.
type inputState struct {
	Failure, Fingerprint string
	// stamp means nothing to others.
	stamp string
}

// Open returns a copy's part of an input, which is loaded unless every copy has its own in its cache.
// All copies of a job call it together. The master's part has only the catalog, and it gets the warnings.
//
// The master's copy holds the partitions at the first barrier while another job is opening the same source, and
// they look into their caches only after it. Jobs then share one part, which none of them changes.
func Open(
	ctx context.Context, env *bsp.Env, cache *Cache, count int, source shuffle.Source, options shuffle.Options,
) (o Opened, err error) {
	var own inputState
	if env.Worker != nil {
		own = statInput(source, options)
	} else {
		unlock, err := cache.lockSource(ctx, sourceKey(source))
		if err != nil {
			return o, err
		}
		defer unlock()
	}
	own.Fingerprint, err = agree(ctx, env, source, own)
	if err != nil {
		return o, err
	}
	o.Graph = cache.get(own.Fingerprint, own.stamp, env.Partition, count)
	o.Reused, err = allTrue(ctx, env, o.Graph != nil)
	if err != nil {
		return o, err
	}
	if !o.Reused {
		o.Graph = nil
		account.Shared(func() { o.Graph, err = load(ctx, env, cache, count, source, options, own) })
		if err != nil {
			return o, err
		}
	}
	for _, warning := range o.warnings {
		options.Warn(warning)
	}
	edges, _, err := bsp.Gather(ctx, env, len(o.Part.Out.Neighbors)+len(o.Part.In.Neighbors))
	o.Skew = skew(edges)
	return o, err
}

// allTrue is a barrier that reports whether a condition holds in every copy, the master's included.
func allTrue(ctx context.Context, env *bsp.Env, holds bool) (all bool, err error) {
	if env.Worker != nil {
		_, err := env.Sync(ctx, holds, &all, false)
		return all, err
	}
	reports, err := env.Master.Collect(ctx)
	if err != nil {
		return false, err
	}
	votes, err := codec.DecodeAll[bool](reports)
	if err != nil {
		return false, err
	}
	all = holds && !slices.Contains(votes, false)
	verdict, err := codec.Encode(all)
	if err != nil {
		return false, err
	}
	return all, env.Master.Release(ctx, verdict, false)
}

func sourceKey(source shuffle.Source) string { return fmt.Sprintf("%#v", source) }

func statInput(source shuffle.Source, options shuffle.Options) inputState {
	more, err := partitioner.Files(source.Partitioner, options.Allow)
	if err != nil {
		return inputState{Failure: err.Error()}
	}
	fingerprint, err := shuffle.Fingerprint(source, options.Allow, more...)
	stamp, stamping := shuffle.Stamp(source, options.Allow, more...)
	if err = cmp.Or(err, stamping); err != nil {
		return inputState{Failure: err.Error()}
	}
	return inputState{Fingerprint: fingerprint, stamp: stamp}
}

// agree is a barrier that returns the fingerprint of the input, which all partitions must have seen alike.
func agree(ctx context.Context, env *bsp.Env, source shuffle.Source, own inputState) (fingerprint string, err error) {
	all, _, err := bsp.Gather(ctx, env, own)
	if err != nil {
		return "", err
	}
	if i := slices.IndexFunc(all, func(s inputState) bool { return s.Failure != "" }); i >= 0 {
		return "", errors.New(all[i].Failure)
	}
	for _, s := range all {
		if s.Fingerprint != all[0].Fingerprint {
			return "", fmt.Errorf("%s: the workers see different files; "+
				"the paths, sizes and times of change must be the same on all", source.Path)
		}
	}
	return all[0].Fingerprint, nil
}

func load(
	ctx context.Context, env *bsp.Env, cache *Cache, count int, source shuffle.Source, options shuffle.Options,
	before inputState,
) (*Graph, error) {
	key := sourceKey(source)
	cache.drop(func(g *Graph) bool { return g.source == key || g.Fingerprint == before.Fingerprint })
	var warnings []string
	loading := options
	loading.Warn = func(message string) { warnings = append(warnings, message); options.Warn(message) }
	part, err := repartition.Load(ctx, env, count, source, loading)
	if err != nil {
		return nil, err
	}
	if env.Worker != nil && statInput(source, options).Fingerprint != before.Fingerprint {
		return nil, fmt.Errorf("%s: the input has changed while it was read", source.Path)
	}
	// This completes the part, at a cost that no job should bear.
	part.Mirrors(0)
	g := newGraph(part, before.Fingerprint)
	g.source = key
	g.stamp = before.stamp
	g.warnings = warnings
	cache.put(g)
	return g, nil
}

func newGraph(part *store.Part, fingerprint string) *Graph {
	return &Graph{Part: part, bytes: part.Bytes(), Fingerprint: fingerprint, Digest: sync.OnceValue(func() uint64 {
		return xxhash.Sum64(part.Names.Text) ^ xxhash.Sum64(mem.Bytes(part.Names.Ends))<<1
	})}
}

func skew(edges []int) float64 {
	most, sum := 0, 0
	for _, n := range edges {
		most, sum = max(most, n), sum+n
	}
	if sum == 0 {
		return 1
	}
	return float64(most) * float64(len(edges)) / float64(sum)
}
