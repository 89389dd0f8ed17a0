package pregel

import (
	"math/rand/v2"

	"github.com/cespare/xxhash/v2"

	"github.com/superstep-graph/superstep/internal/base/splitmix"
)

// Seed sets the seed of [Vertex.Rand] for the phases that follow. It is 0 at first.
func (d *Driver) Seed(seed uint64) { d.seed = seed }

// nextPhaseSeed returns the seed for a vertex phase. Phases are counted by name, because how many others a job
// runs may depend on its partitions.
func (d *Driver) nextPhaseSeed(name string) uint64 {
	if d.phaseCounts == nil {
		d.phaseCounts = map[string]uint64{}
	}
	d.phaseCounts[name]++
	return splitmix.At(splitmix.At(d.seed, xxhash.Sum64String(name)), d.phaseCounts[name])
}

// vertexRandom is a thread's generator, as it stands for the vertex and superstep that last asked for it.
type vertexRandom struct {
	source    rand.PCG
	rand      *rand.Rand
	slot      uint32
	superstep int
}

// Rand returns random numbers for this call of Compute. They depend only on [Driver.Seed], the phase, the superstep
// and the vertex's name, so they are the same with any threads and workers, and after a recovery.
func (v *Vertex[V, M]) Rand() *rand.Rand {
	r := &v.random
	if r.rand == nil || r.slot != v.slot || r.superstep != v.phase.superstep {
		if r.rand == nil {
			r.rand = rand.New(&r.source)
		}
		r.slot, r.superstep = v.slot, v.phase.superstep
		key := splitmix.At(v.phase.seed, uint64(r.superstep)) ^ xxhash.Sum64String(v.Name())
		r.source.Seed(splitmix.At(key, 1), splitmix.At(key, 2))
	}
	return r.rand
}
