package partition

import (
	"context"
	"errors"
	"time"

	"github.com/superstep-graph/superstep/internal/algo/multilevel"
	"github.com/superstep-graph/superstep/pregel"
)

// Multilevel seeks the fewest cross edges in the way of METIS (Karypis and Kumar, 1998):
// it shrinks the graph, cuts that, and
// refines the cut while undoing the shrinking. One partition, never the master, must have room for all edges.
func Multilevel(parts int) pregel.Job[*pregel.Values[int]] { return gathered(parts, false) }

// MultilevelWeighted is [Multilevel] with the aim of the least cross weight. It refuses negative weights.
func MultilevelWeighted(parts int) pregel.Job[*pregel.Values[int]] { return gathered(parts, true) }

func gathered(parts int, weighted bool) pregel.Job[*pregel.Values[int]] {
	job := ranked(parts, func(d *pregel.Driver, ranks *pregel.Values[uint32]) (*pregel.Values[int], error) {
		ghostRanks, err := pregel.GhostValues(d, "multilevel", valueIn(ranks))
		if err != nil {
			return nil, err
		}
		result := pregel.NewValues[int](d)
		_, err = pregel.RunPartitions(d, "multilevel", gathering{ranks, ghostRanks, result, parts, weighted})
		return result, err
	})
	return func(d *pregel.Driver) (*pregel.Values[int], error) {
		if weighted && d.HasNegativeWeight() {
			return nil, errors.New("a weighted partition needs weights of 0 or more, but the graph has a negative one")
		}
		return job(d)
	}
}

// gathering brings all edges to partition 0, with ranks for their ends, and the parts back.
type gathering struct {
	ranks      *pregel.Values[uint32]
	ghostRanks *pregel.Ghosts[uint32]
	result     *pregel.Values[int]
	parts      int
	weighted   bool
}

// share is what one partition has of the graph.
type share struct {
	From int
	// Vertices has the rank of each vertex on the way to partition 0, and its part on the way back.
	Vertices pregel.List[uint32]
	// Degrees counts each vertex's out-edges, which follow one another in Targets and Weights.
	Degrees, Targets pregel.List[uint32]
	Weights          pregel.List[float64]
}

func (g gathering) Compute(p *pregel.Partition[struct{}, share], inbox []share) {
	switch p.Superstep() {
	case 0:
		p.Send(0, g.ownShare(p.Thread))
	case 1:
		ctx, cancel := untilInterrupted(p.Thread)
		defer cancel()
		parts, err := multilevel.Partition(ctx, int(p.NumVertices()), g.joinEdges(p.Thread, inbox), g.parts)
		if err != nil {
			p.Fail(err)
			return
		}
		for _, s := range inbox {
			p.Send(s.From, share{Vertices: pick(parts, s.Vertices)})
		}
	case 2:
		for i, v := range ownVertices(p.Thread) {
			g.result.Local()[v] = int(inbox[0].Vertices[i])
		}
	}
	p.Halt()
}

func (g gathering) ownShare(t *pregel.Thread) share {
	ranks := withGhosts(t, g.ranks, g.ghostRanks)
	own := ownVertices(t)
	out := t.Select(pregel.Out())
	s := share{From: t.Partition(), Vertices: pick(ranks, own), Degrees: make([]uint32, len(own))}
	s.Targets = make([]uint32, 0, t.NumEdges()/int64(t.Partitions()))
	for i, v := range own {
		for e := range t.Edges(v, out) {
			s.Degrees[i]++
			s.Targets = append(s.Targets, ranks[e.Neighbor])
			if g.weighted {
				s.Weights = append(s.Weights, e.Weight)
			}
		}
	}
	return s
}

// joinEdges may list the edges in any order, since that has no effect on the parts.
func (g gathering) joinEdges(t *pregel.Thread, shares []share) []multilevel.Edge {
	edges := make([]multilevel.Edge, 0, t.NumEdges())
	for _, s := range shares {
		next := 0
		for i, rank := range s.Vertices {
			for end := next + int(s.Degrees[i]); next < end; next++ {
				e := multilevel.Edge{A: rank, B: s.Targets[next], Weight: 1}
				if g.weighted {
					e.Weight = s.Weights[next]
				}
				edges = append(edges, e)
			}
		}
	}
	return edges
}

// untilInterrupted returns a context that ends soon after the job does.
func untilInterrupted(t *pregel.Thread) (context.Context, context.CancelFunc) {
	const interval = 20 * time.Millisecond
	ctx, cancel := context.WithCancel(context.Background())
	go func() {
		defer cancel()
		for ctx.Err() == nil && !t.Interrupted() {
			select {
			case <-ctx.Done():
			case <-time.After(interval):
			}
		}
	}()
	return ctx, cancel
}
