// Package partition divides the vertices of a graph into parts, and measures how good a division is.
//
// Each method is a job that leaves the part of every vertex, numbered from 0. Order and chance come
// from the names of the vertices, so the parts are the same whatever the threads, the workers and the
// partitions that the job itself runs on.
package partition

import (
	"fmt"

	"github.com/superstep-graph/superstep/pregel"
)

// MaxParts is the limit on the number of parts.
const MaxParts = 65_536

// Hash deals vertices out by a hash of their names, as a cluster does by default.
func Hash(parts int) pregel.Job[*pregel.Values[int]] {
	return method(parts, func(d *pregel.Driver) (*pregel.Values[int], error) {
		return assign(d, "hash", func(t *pregel.Thread, v pregel.Slot) int { return pregel.HashPartition(t.Name(v), parts) })
	})
}

// Range cuts the vertices, in order of name, into runs whose lengths differ by at most one.
func Range(parts int) pregel.Job[*pregel.Values[int]] {
	return ranked(parts, func(d *pregel.Driver, ranks *pregel.Values[uint32]) (*pregel.Values[int], error) {
		return assign(d, "range", func(t *pregel.Thread, v pregel.Slot) int { return runOf(ranks.Local()[v], t.NumVertices(), parts) })
	})
}

func runOf(rank uint32, vertices int64, parts int) int {
	return int(int64(rank) * int64(parts) / vertices)
}

func checkParts(parts int) error {
	if parts < 1 || parts > MaxParts {
		return fmt.Errorf("the number of parts must be from 1 to the limit of %d, not %d", MaxParts, parts)
	}
	return nil
}

// method returns a job that first checks the number of parts.
func method(parts int, job pregel.Job[*pregel.Values[int]]) pregel.Job[*pregel.Values[int]] {
	return func(d *pregel.Driver) (*pregel.Values[int], error) {
		if err := checkParts(parts); err != nil {
			return nil, err
		}
		return job(d)
	}
}

// ranked is method for a job that needs the place of each vertex in name order.
func ranked(parts int, job func(*pregel.Driver, *pregel.Values[uint32]) (*pregel.Values[int], error)) pregel.Job[*pregel.Values[int]] {
	return method(parts, func(d *pregel.Driver) (*pregel.Values[int], error) {
		ranks, err := pregel.Ranks(d)
		if err != nil {
			return nil, err
		}
		return job(d, ranks)
	})
}

// assign is a phase in which each vertex finds its part alone.
func assign(d *pregel.Driver, phase string, partOf func(t *pregel.Thread, v pregel.Slot) int) (*pregel.Values[int], error) {
	parts := pregel.NewValues[int](d)
	_, err := pregel.RunPartitions(d, phase, assigning{parts, partOf})
	return parts, err
}

type assigning struct {
	parts  *pregel.Values[int]
	partOf func(t *pregel.Thread, v pregel.Slot) int
}

func (a assigning) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	p.Halt()
	p.Parallel(p.Len(), 1<<14, func(t *pregel.Thread, lo, hi int) {
		for v := pregel.Slot(lo); v < pregel.Slot(hi); v++ {
			if !t.Removed(v) {
				a.parts.Local()[v] = a.partOf(t, v)
			}
		}
	})
}

// ownVertices lists the vertices of a partition.
func ownVertices(t *pregel.Thread) []pregel.Slot {
	vertices := make([]pregel.Slot, 0, t.Len())
	for v := range pregel.Slot(t.Len()) {
		if !t.Removed(v) {
			vertices = append(vertices, v)
		}
	}
	return vertices
}

// pick returns the values at some positions.
func pick[V any](values []V, positions []uint32) []V {
	picked := make([]V, len(positions))
	for i, at := range positions {
		picked[i] = values[at]
	}
	return picked
}

// withGhosts returns the value in every slot, those of ghosts included.
func withGhosts[V any](t *pregel.Thread, own *pregel.Values[V], ghosts *pregel.Ghosts[V]) []V {
	all := make([]V, t.Slots())
	copy(all, own.Local())
	for v := t.FirstGhost(); int(v) < len(all); v++ {
		all[v] = ghosts.At(v)
	}
	return all
}

// valueIn returns a function that reads values by slot. A vertex that was added since has the zero value.
func valueIn[V any](values *pregel.Values[V]) func(pregel.Slot) V {
	return func(v pregel.Slot) (value V) {
		if local := values.Local(); int(v) < len(local) {
			value = local[v]
		}
		return value
	}
}
