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
func LoadStored(ctx context.Context, env *bsp.Env, count int, source Source, options Options) (part *store.Part, stored bool, err error) {
	l := link{defaultSizes, env, count}
	var whole *store.Part
	if env.Worker != nil {
		whole, err = load.ReadPartitioned(ctx, source.Path, env.Threads, options.Allow)
	}
	if whole != nil && whole.Release != nil {
		defer func() { _ = whole.Release() }() // It was only read.
	}
	notes, _, err := l.meet(ctx, note{Stored: whole != nil}, err)
	if err != nil {
		return nil, false, err
	}
	stored = notes[0].Stored
	switch {
	case slices.ContainsFunc(notes, func(n note) bool { return n.Stored != stored }):
		err = fmt.Errorf("%s: the workers see different files", source.Path)
	case !stored:
		part, err = Load(ctx, env, count, source, options)
	case source.Undirected || source.Vertices != "":
		part, err = l.loadAltered(ctx, whole, source, options)
	case env.Master != nil:
		part, err = follow(ctx, l, source, nil)
	default:
		part, err = l.cutOut(ctx, whole)
	}
	return part, stored, err
}

// cutOut builds a partition's part from the snapshot alone.
func (l link) cutOut(ctx context.Context, whole *store.Part) (*store.Part, error) {
	owner := func(v uint32) int { return int(whole.Placement[v]) % l.count }
	part, err := store.Cut(whole, l.env.Partition, l.count, owner, parallel.Threads(l.env.Threads))
	if err != nil {
		return nil, l.fail(ctx, err)
	}
	return l.complete(ctx, part, whole.Catalog.LabelNames(), whole.Catalog.Weighted, whole.Catalog.Vocabulary)
}

// loadAltered is for options that add to the graph in the snapshot. New vertices stay where their hash puts them.
func (l link) loadAltered(ctx context.Context, whole *store.Part, source Source, options Options) (*store.Part, error) {
	hashed, err := Load(ctx, l.env, l.count, source, options)
	if err != nil {
		return nil, err
	}
	return l.move(ctx, hashed, func(slot uint32) int {
		if v, ok := whole.Lookup(hashed.Names.At(slot)); ok {
			return int(whole.Placement[v]) % l.count
		}
		return hashed.Index
	})
}
