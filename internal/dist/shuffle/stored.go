package shuffle

import (
	"context"
	"fmt"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/parallel"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/format/load"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// LoadStored is Load, unless the input is one snapshot that stores a partition, which it reports.
// Each vertex then goes to its part modulo count.
func LoadStored(
	ctx context.Context, env *bsp.Env, count int, source Source, options Options,
) (part *store.Part, stored bool, err error) {
	c := communicator{defaultSizes, env, count}
	var whole *store.Part
	if env.Worker != nil {
		whole, err = load.ReadPartitioned(ctx, source.Path, env.Threads, options.Allow)
	}
	if whole != nil && whole.Release != nil {
		defer func() { _ = whole.Release() }() // It was only read.
	}
	reports, _, err := c.allGather(ctx, report{Stored: whole != nil}, err)
	if err != nil {
		return nil, false, err
	}
	stored = reports[0].Stored
	switch {
	case slices.ContainsFunc(reports, func(n report) bool { return n.Stored != stored }):
		err = fmt.Errorf("%s: the workers see different files", source.Path)
	case !stored:
		part, err = Load(ctx, env, count, source, options)
	case source.Undirected || source.Vertices != "":
		part, err = c.loadAltered(ctx, whole, source, options)
	case env.Master != nil:
		part, err = runMasterCopy(ctx, c, source, nil)
	default:
		part, err = c.cutFromSnapshot(ctx, whole)
	}
	return part, stored, err
}

// cutFromSnapshot builds a partition's part from the snapshot alone.
func (c communicator) cutFromSnapshot(ctx context.Context, whole *store.Part) (*store.Part, error) {
	owner := func(v uint32) int { return int(whole.Placement[v]) % c.count }
	part, err := store.Cut(whole, c.env.Partition, c.count, owner, parallel.Threads(c.env.Threads))
	if err != nil {
		return nil, c.fail(ctx, err)
	}
	return c.complete(ctx, part, whole.Catalog.LabelNames(), whole.Catalog.Weighted, whole.Catalog.Vocabulary)
}

// loadAltered is for options that add to the graph in the snapshot. New vertices stay where their hash puts them.
func (c communicator) loadAltered(
	ctx context.Context, whole *store.Part, source Source, options Options,
) (*store.Part, error) {
	hashed, err := Load(ctx, c.env, c.count, source, options)
	if err != nil {
		return nil, err
	}
	return c.move(ctx, hashed, func(slot uint32) int {
		if v, ok := whole.Lookup(hashed.Names.At(slot)); ok {
			return int(whole.Placement[v]) % c.count
		}
		return hashed.Index
	})
}
