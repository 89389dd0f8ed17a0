// Package fragment makes the partitions that package sedge asks for, on the hosts of a served graph.
//
// A fragment is a graph by itself: some vertices with all their edges, and a halo of the bare names at the far ends
// of those. So a query that reads no vertex of the halo runs there as it would embedded. Of the graph a -> b -> c -> d,
// the fragment with the own vertices a and b has the edges a -> b and b -> c, and the halo c.
package fragment

import (
	"context"

	"github.com/superstep-graph/superstep/internal/dist/runner"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel"
)

// Share is one host's share of the graph during one operation. Its methods pass barriers, so all hosts and the
// master's copy must call them together.
type Share struct {
	Context context.Context
	Env     *bsp.Env
	Base    *store.Part
}

// WithGhosts takes a value for each own vertex of the share, and returns one for each slot.
func WithGhosts[T any](s Share, own []T) ([]T, error) {
	if s.Env.Worker == nil && s.Env.Master == nil {
		return own, nil
	}
	unobserved := *s.Env
	unobserved.Observers = nil
	return runner.RunJob(s.Context, &unobserved, s.Base, func(d *pregel.Driver) ([]T, error) {
		ghosts, err := pregel.GhostValues(d, "ghosts", func(v pregel.Slot) T { return own[v] })
		if err != nil {
			return nil, err
		}
		all := make([]T, s.Base.Slots())
		copy(all, own)
		for v := s.Base.GhostBase(); int(v) < len(all); v++ {
			all[v] = ghosts.At(v)
		}
		return all, nil
	})
}
