// Package shuffle loads a graph into the partitions of a cluster, none of which sees all of it.
//
// It is a hash shuffle, as in the loading of Pregel (Malewicz and others, 2010). A hash of its name gives each
// vertex an owner. Each partition parses a share of the input, and three all-to-all exchanges follow. Say that
// partition 0 has read the edge a -> b, and that 1 owns a and 2 owns b:
//
//  1. Names: 0 sends "a" to 1 and "b" to 2, and the owners give their vertices slots.
//  2. Slots: 1 and 2 answer with those of a and b.
//  3. Edges: 0 sends the edge, as two numbers, to both 1 and 2.
//
// So a name is sent once by each partition that has read it, and an edge at most twice. The parts are those that
// store.Split would cut from the whole graph, slot for slot if the input is text. [Move] can then place the
// vertices anywhere else.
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

func (s Source) loadOptions() load.Options {
	return load.Options{
		Vertices: s.Vertices, Columns: s.Columns, Undirected: s.Undirected, SkipBadLines: s.SkipBadLines,
		Encoding: s.Encoding, Base: s.Base,
	}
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
	// verdict is about the most bytes of reports, from all partitions together, that pass one barrier.
	verdict int
}

var defaultSizes = sizes{round: 1 << 20, verdict: 3 << 20}

// Load returns the part of one of count partitions, or an empty part with the catalog in the master's
// copy. Every copy must call it with the same source, and all return an error in the input.
func Load(ctx context.Context, env *bsp.Env, count int, source Source, options Options) (*store.Part, error) {
	return defaultSizes.load(ctx, env, count, source, options)
}

func (s sizes) load(ctx context.Context, env *bsp.Env, count int, source Source, options Options) (*store.Part, error) {
	c := communicator{sizes: s, env: env, count: count}
	switch {
	case env.Master != nil && count > 0:
		return runMasterCopy(ctx, c, source, options.Warn)
	case env.Worker == nil:
		return nil, errors.New("a distributed load needs a master and at least one partition")
	case env.Partition < 0 || env.Partition >= count:
		return nil, fmt.Errorf("there is no partition %d among %d", env.Partition, count)
	}
	return newPartition(c, source, options).load(ctx)
}

// runMasterCopy is the master's copy. It passes the reports on, and reads only the findings and the catalogs.
func runMasterCopy(ctx context.Context, c communicator, source Source, warn func(string)) (*store.Part, error) {
	options := source.loadOptions()
	options.Warn = warn
	merger := load.NewMerger(source.Path, options)
	for {
		reports, _, err := c.allGather(ctx, report{}, nil)
		switch {
		case err != nil:
			return nil, err
		case reports[0].Findings != nil:
			if err := merger.Add(findingsOf(reports)); err != nil {
				return nil, err
			}
		case reports[0].Catalog != nil:
			catalog, err := catalogOf(reports)
			if err != nil {
				return nil, err
			}
			return store.Empty(c.env.Partition, c.count, catalog), nil
		}
	}
}
