// Package derived makes new graphs within a job, from edges that its programs have found. The edges
// and the graphs stay on the workers. Every function that takes a phase's name must be called by all
// copies of the job.
package derived

import (
	"math/bits"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/pregel"
)

// Edge joins two keys. A key belongs to the partition that is its remainder by the number of
// partitions. The label is any number below 2^53.
type Edge struct{ Source, Label, Target uint64 }

// Owner returns the partition of a key.
func Owner(key uint64, partitions int) int { return int(key % uint64(partitions)) }

// Key returns the n-th key of a partition.
func Key(n uint64, partition, partitions int) uint64 { return n*uint64(partitions) + uint64(partition) }

// List is edges in chunks, which grows without copying. It is for one goroutine.
type List struct{ chunks [][]Edge }

// Add appends edges.
func (l *List) Add(edges ...Edge) {
	const leastChunk, greatestChunk = 16, 1 << 18
	for len(edges) > 0 {
		last := len(l.chunks) - 1
		if last < 0 || len(l.chunks[last]) == cap(l.chunks[last]) {
			l.chunks = append(l.chunks, mem.Large[Edge](min(leastChunk<<min(last+1, 20), greatestChunk))[:0])
			last++
		}
		n := min(len(edges), cap(l.chunks[last])-len(l.chunks[last]))
		l.chunks[last] = append(l.chunks[last], edges[:n]...)
		edges = edges[n:]
	}
}

// Take moves the edges of another list to this one.
func (l *List) Take(other *List) {
	l.chunks = append(l.chunks, other.chunks...)
	other.chunks = nil
}

// Len returns the number of edges.
func (l *List) Len() (n int) {
	for _, chunk := range l.chunks {
		n += len(chunk)
	}
	return n
}

// Chunks returns the edges, which may be changed in place.
func (l *List) Chunks() [][]Edge { return l.chunks }

// Each calls visit with every edge, which it may change. If the job ends meanwhile, it stops and returns why.
func (l *List) Each(d *pregel.Driver, visit func(e *Edge)) error {
	for _, chunk := range l.chunks {
		for i := range chunk {
			if err := d.Err(); err != nil {
				return err
			}
			visit(&chunk[i])
		}
	}
	return nil
}

// Hash mixes all of an edge into every bit.
func (e Edge) Hash() uint64 {
	hi, lo := bits.Mul64(e.Target^e.Label<<32^e.Label>>32+e.Source*0xd6e8feb86659fd93, 0x9e3779b97f4a7c15)
	return hi ^ lo
}
