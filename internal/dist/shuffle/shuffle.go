// Package shuffle loads a graph into the partitions of a cluster, none of which sees all of it.
//
// Each partition parses a share of the input. It mentions the names in that share to their owners,
// which give them slots, and then sends each edge to the owners of its ends. The parts are those that
// store.Split would cut from the whole graph, slot for slot if the input is text.
//
// That places vertices by a hash of their names. Move then places them anywhere.
package shuffle

import (
	"context"
	"errors"
	"fmt"

	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/format/load"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// Source names an input and says how to read it. The fields are those of graph.LoadOptions.
type Source struct {
	Path         string   `json:"path,omitempty"`
	Vertices     string   `json:"vertices,omitempty"`
	Columns      []string `json:"columns,omitempty"`
	Undirected   bool     `json:"undirected,omitempty"`
	SkipBadLines bool     `json:"skip_bad_lines,omitempty"`
	Encoding     string   `json:"encoding,omitempty"`
	Base         string   `json:"base,omitempty"`
	// Partitioner is for package repartition. Here it only tells inputs apart.
	Partitioner string `json:"partitioner,omitempty"`
}

func (s Source) ingestOptions() load.Options {
	return load.Options{Vertices: s.Vertices, Columns: s.Columns, Undirected: s.Undirected, SkipBadLines: s.SkipBadLines, Encoding: s.Encoding, Base: s.Base}
}

// Options are for one copy of a load.
type Options struct {
	// Allow is asked about every file before it is opened, and about the folder of a glob or of parts
	// before it is listed. Nil allows all.
	Allow func(path string) error
	// Warn gets the warnings that graph.Load would give, in the master's copy only.
	Warn func(string)
	// Progress is told of the input bytes that this copy has read, and of those it has to read.
	Progress func(done, total int64)
}

// sizes sets how finely the work is cut. All copies must have the same.
type sizes struct {
	// split and chunk are as in load.Peers.
	split int64
	chunk int
	// round is about how many bytes of names a partition sends between two barriers, in all, and how
	// many bytes of slots to each peer.
	round int
	// verdict is about the most bytes of notes, from all partitions together, that pass one barrier.
	verdict int
}

var defaultSizes = sizes{round: 1 << 20, verdict: 3 << 20}

// Load returns the part of one of count partitions, or an empty part with the catalog in the master's
// copy. Every copy must call it with the same source, and all return an error in the input.
func Load(ctx context.Context, env *bsp.Env, count int, source Source, options Options) (*store.Part, error) {
	return defaultSizes.load(ctx, env, count, source, options)
}

func (s sizes) load(ctx context.Context, env *bsp.Env, count int, source Source, options Options) (*store.Part, error) {
	l := link{sizes: s, env: env, count: count}
	switch {
	case env.Master != nil && count > 0:
		return follow(ctx, l, source, options.Warn)
	case env.Worker == nil:
		return nil, errors.New("a distributed load needs a master and at least one partition")
	case env.Partition < 0 || env.Partition >= count:
		return nil, fmt.Errorf("there is no partition %d among %d", env.Partition, count)
	}
	return newPartition(l, source, options).load(ctx)
}

// follow is the master's copy. It passes the notes on, and reads only the journals and the census.
func follow(ctx context.Context, l link, source Source, warn func(string)) (*store.Part, error) {
	options := source.ingestOptions()
	options.Warn = warn
	replay := load.NewMerger(source.Path, options)
	for {
		notes, _, err := l.meet(ctx, note{}, nil)
		switch {
		case err != nil:
			return nil, err
		case notes[0].Journal != nil:
			if err := replay.Add(journalsOf(notes)); err != nil {
				return nil, err
			}
		case notes[0].Census != nil:
			catalog, err := catalogOf(notes)
			if err != nil {
				return nil, err
			}
			return store.Empty(l.env.Partition, l.count, catalog), nil
		}
	}
}
