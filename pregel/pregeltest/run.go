// Package pregeltest tests programs and jobs written for package pregel.
//
// [Run] and [RunJob] cut a graph into partitions that share no memory: every message, aggregate and
// broadcast that crosses a border is encoded in msgpack, and the master hook runs apart from them
// all. They refuse what would be right only in one process: a hook that changes a program which the
// partitions share, a job function or hook that reads values, and a whole graph passed to SetGraph. They cannot
// see state in package-level variables or in what a function has captured. [Step] runs a single vertex for a single
// superstep.
package pregeltest

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Cluster says how to cut a graph.
type Cluster struct {
	// Partitions is their number, at least 1.
	Partitions int
	// Owner returns the partition of a vertex. The default is a hash of its name.
	Owner func(name string) int
}

// Run runs a vertex program over partitions and returns the value of each vertex by name.
func Run[V, M any](ctx context.Context, c Cluster, g *graph.Graph, program pregel.Program[V, M], options ...pregel.Option) (map[string]V, error) {
	return Collect(ctx, c, g, pregel.Single(program), options...)
}

// Collect runs a job that leaves values over partitions, and returns them by name. Each [graph.ID]
// in them is changed to the id that its vertex has in g. Vertices that the job has added get ids beyond those.
func Collect[V any](ctx context.Context, c Cluster, g *graph.Graph, job pregel.Job[*pregel.Values[V]], options ...pregel.Option) (map[string]V, error) {
	master, shares, err := runCopies(ctx, c, g, everywhere(job), options)
	if err != nil {
		return nil, err
	}
	if master == nil || slices.Contains(shares, nil) {
		return nil, errors.New("the job returned no values")
	}
	if idFinder.MayBeIn(reflect.TypeFor[V]()) {
		return collectWithIDs(ctx, c, g, master, shares)
	}
	values := map[string]V{}
	for _, share := range shares {
		maps.Insert(values, share.All())
	}
	return values, nil
}

// RunJob runs a job over partitions and returns the result of the master's copy.
func RunJob[R any](ctx context.Context, c Cluster, g *graph.Graph, job pregel.Job[R], options ...pregel.Option) (R, error) {
	result, _, err := runCopies(ctx, c, g, everywhere(job), options)
	return result, err
}

// jobs returns the job of a partition, or for -1 that of the master.
type jobs[R any] func(partition int) pregel.Job[R]

func everywhere[R any](job pregel.Job[R]) jobs[R] {
	return func(int) pregel.Job[R] { return job }
}

func runCopies[R any](ctx context.Context, c Cluster, g *graph.Graph, jobOf jobs[R], options []pregel.Option) (master R, shares []R, err error) {
	whole := (*store.Handle)(g).Part()
	parts, err := c.split(whole)
	if err != nil {
		return master, nil, err
	}
	shares = make([]R, len(parts))
	test := &bsp.Test{Programs: make([]any, len(parts))}
	err = bsp.RunInMemory(ctx, len(parts), func(ctx context.Context, partition int, links bsp.Env) (err error) {
		part := store.Empty(partition, len(parts), whole.Catalog)
		result := &master
		if partition >= 0 {
			part, result = parts[partition], &shares[partition]
		}
		links.Test = test
		linked := append([]pregel.Option{pregel.Option(bsp.NewOption(func(env *bsp.Env) { *env = links }))}, options...)
		*result, err = jobOf(partition).Run(ctx, (*graph.Graph)(store.NewHandle(part)), linked...)
		return err
	})
	return master, shares, err
}

func (c Cluster) split(whole *store.Part) (parts []*store.Part, err error) {
	if c.Partitions < 1 {
		return nil, fmt.Errorf("a cluster needs at least 1 partition, not %d", c.Partitions)
	}
	var misplaced error
	parts, err = store.Split(whole, c.Partitions, func(name string) int {
		if c.Owner == nil {
			return store.HashOwner(name, c.Partitions)
		}
		owner := c.Owner(name)
		if owner < 0 || owner >= c.Partitions {
			misplaced = fmt.Errorf("the vertex %q is given to partition %d of %d", name, owner, c.Partitions)
			return 0
		}
		return owner
	})
	if misplaced != nil {
		return nil, misplaced
	}
	return parts, err
}
