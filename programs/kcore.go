package programs

import (
	"github.com/superstep-graph/superstep/pregel"
)

// KCore gives each vertex its core number: the greatest k for which it is in a subgraph whose vertices all have k
// or more neighbours. Directions, loops and repeated edges do not count.
func KCore() pregel.Job[*pregel.Values[int32]] {
	return func(d *pregel.Driver) (*pregel.Values[int32], error) {
		degrees, err := pregel.RunVertices(d, "degree", simpleDegree{})
		if err != nil {
			return nil, err
		}
		_, err = pregel.RunPartitions(d, "kcore", &peel{degrees: degrees})
		return degrees, err
	}
}

// peel removes vertices level by level, as PKC does (Kabir and Madduri, 2017).
//
// At level k it removes every vertex that has k neighbours left, and then those that this leaves with k, until there
// are none. A degree never falls below the level, so that of a removed vertex is its core number. A partition follows
// such a cascade within one superstep, and tells the others how many neighbours their vertices have lost.
//
// Cost: O(V + E), and a superstep for each level and for each border that a cascade crosses.
type peel struct {
	degrees *pregel.Values[int32]
	// remaining has at least the own vertices that are not removed. It is made anew after a recovery.
	remaining []pregel.Slot
	// lost counts, by slot, the neighbours that each ghost in losers has lost in this superstep.
	lost   []int32
	losers []pregel.Slot
}

// peelingPartition has as its state the number of levels that it has begun.
type peelingPartition = pregel.Partition[int32, pregel.Batch[int32]]

var (
	coreLevel       = pregel.NewBroadcast(int32(0))
	removedVertices = pregel.NewAccumulator(pregel.Sum[int64]())
)

func (*peel) Globals() []pregel.Global { return []pregel.Global{coreLevel, removedVertices} }

func (*peel) WhenIdle(m *pregel.Master) {
	if removedVertices.Get(m) < m.NumVertices() {
		coreLevel.Set(m, coreLevel.Get(m)+1)
		m.WakeAll()
	}
}

func (k *peel) Compute(p *peelingPartition, inbox []pregel.Batch[int32]) {
	p.Halt()
	level := coreLevel.Get(p)
	degrees := k.degrees.Local()
	var queue []pregel.Slot
	if *p.State() <= level {
		*p.State() = level + 1
		queue = k.beginLevel(p, level)
	}
	for _, batch := range inbox {
		for _, loss := range batch {
			if degree := &degrees[loss.Slot]; *degree > level {
				*degree = max(*degree-loss.Value, level)
				if *degree == level {
					queue = append(queue, loss.Slot)
				}
			}
		}
	}
	removedVertices.Add(p, int64(len(k.cascade(p, queue, level))))
	for _, ghost := range k.losers {
		pregel.SendToOwner(p, p.Thread, p.ID(ghost), k.lost[ghost])
		k.lost[ghost] = 0
	}
	k.losers = k.losers[:0]
}

// beginLevel returns the vertices whose degree is the level.
func (k *peel) beginLevel(p *peelingPartition, level int32) (queue []pregel.Slot) {
	if k.remaining == nil {
		k.remaining = ownSlots(p.LocalGraph)
	}
	degrees := k.degrees.Local()
	kept := k.remaining[:0]
	for _, v := range k.remaining {
		if degrees[v] > level {
			kept = append(kept, v)
		} else if degrees[v] == level {
			queue = append(queue, v)
		}
	}
	k.remaining = kept
	return queue
}

// cascade removes some vertices and all that follow from that, and returns them all.
func (k *peel) cascade(p *peelingPartition, queue []pregel.Slot, level int32) []pregel.Slot {
	if k.lost == nil && p.Partitions() > 1 {
		k.lost = make([]int32, p.Slots())
	}
	degrees := k.degrees.Local()
	edges := p.Select(simple)
	for i := 0; i < len(queue) && !p.Interrupted(); i++ {
		for _, w := range p.Neighbors(queue[i], edges) {
			switch {
			case int(w) >= len(degrees):
				if k.lost[w] == 0 {
					k.losers = append(k.losers, w)
				}
				k.lost[w]++
			case degrees[w] > level:
				degrees[w]--
				if degrees[w] == level {
					queue = append(queue, w)
				}
			}
		}
	}
	return queue
}

// ownSlots lists the vertices of a partition.
func ownSlots(g pregel.LocalGraph) []pregel.Slot {
	slots := make([]pregel.Slot, 0, g.Len())
	for v := range pregel.Slot(g.Len()) {
		if !g.Removed(v) {
			slots = append(slots, v)
		}
	}
	return slots
}
