// Package repartition loads a graph onto a cluster by any method of partitioning. It loads by hash, runs the
// method as a job, and moves the vertices to their new owners.
package repartition

import (
	"context"
	"fmt"

	"github.com/superstep-graph/superstep/internal/dist/shuffle"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/job/partitioner"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs/partition"
)

// Load is shuffle.Load with the vertices placed by the source's partitioner. The same input and
// count always give the same slots.
func Load(
	ctx context.Context, env *bsp.Env, count int, source shuffle.Source, options shuffle.Options,
) (part *store.Part, err error) {
	method, placed := source.Partitioner, ""
	switch {
	case method == "":
		var stored bool
		part, stored, err = shuffle.LoadStored(ctx, env, count, source, options)
		if stored {
			placed = source.Path
		}
	case partitioner.IsFile(method):
		placed = method
		part, err = loadAndMove(ctx, env, count, partition.MaxParts, source, options)
	case method == partitioner.Hash || count == 1:
		part, err = shuffle.Load(ctx, env, count, source, options)
	default:
		part, err = loadAndMove(ctx, env, count, count, source, options)
	}
	if err != nil || placed == "" {
		return part, err
	}
	return part, warnOfEmpty(ctx, env, part, placed, options.Warn)
}

func loadAndMove(
	ctx context.Context, env *bsp.Env, count, parts int, source shuffle.Source, options shuffle.Options,
) (*store.Part, error) {
	hashed, err := shuffle.Load(ctx, env, count, source, options)
	if err != nil {
		return nil, err
	}
	// With only the links, these supersteps are neither counted, limited nor saved as the job's are.
	links := bsp.NewOption(func(e *bsp.Env) {
		*e = bsp.Env{Partition: env.Partition, Worker: env.Worker, Master: env.Master, Threads: env.Threads}
	})
	job := partitioner.Job(source.Partitioner, parts, false)
	assignment, err := job.Run(ctx, (*graph.Graph)(store.NewHandle(hashed)), pregel.Option(links))
	if err != nil {
		return nil, err
	}
	return shuffle.Move(ctx, env, hashed, func(v uint32) int { return assignment.Local()[v] % count })
}

func warnOfEmpty(ctx context.Context, env *bsp.Env, part *store.Part, file string, warn func(string)) error {
	sizes, _, err := bsp.Gather(ctx, env, part.Len())
	empty := 0
	for _, size := range sizes {
		if size == 0 {
			empty++
		}
	}
	if empty > 0 && env.Master != nil && warn != nil {
		warn(fmt.Sprintf("%s: its parts leave %d of the %d workers without vertices; divide the graph into %[3]d parts",
			file, empty, part.Count))
	}
	return err
}
