package sedge

import (
	"cmp"
	"hash/maphash"
	"maps"
	"slices"
)

// Envelope has the colours of the blocks that a query reads.
type Envelope []uint64

// Colors lists those of some envelopes in ascending order.
func Colors(envelopes []Envelope) []uint64 {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(envelopes...))))
}

// Knapsack collects the blocks of a new partition.
type Knapsack struct {
	// Sizes is by colour. Room is what is left of the space budget.
	Sizes  map[uint64]int64
	Room   int64
	chosen map[uint64]bool
}

// Pack takes in as many envelopes as it can. Similar ones share their space, so it clusters them by MinHash
// (Broder, 1997), and then fills the knapsack greedily: first the clusters with the most queries for their size. Of
// one that does not fit it takes some envelopes. The time is that of sorting the colours of all envelopes.
func (k *Knapsack) Pack(envelopes []Envelope) {
	type cluster struct {
		members []Envelope
		benefit float64
	}
	seed := maphash.MakeSeed()
	buckets := map[uint64][]Envelope{}
	for _, e := range envelopes {
		least := ^uint64(0)
		for _, color := range e {
			least = min(least, maphash.Comparable(seed, color))
		}
		buckets[least] = append(buckets[least], e)
	}
	var clusters []cluster
	for _, members := range buckets {
		clusters = append(clusters, cluster{members, float64(len(members)) / float64(1+k.cost(Colors(members)))})
	}
	slices.SortFunc(clusters, func(a, b cluster) int { return cmp.Compare(b.benefit, a.benefit) })
	var leftOver []Envelope
	for _, c := range clusters {
		if !k.take(Colors(c.members)) {
			leftOver = append(leftOver, c.members...)
		}
	}
	for _, e := range leftOver {
		k.take(e)
	}
}

// PackBlocks takes first the blocks that are read most often for their size. That suits walks, whose envelopes seldom
// repeat. A block that one of them could have read, by lying in its region, counts as a fraction of a reading.
func (k *Knapsack) PackBlocks(envelopes, regions []Envelope) {
	const unseen = 0.05
	worth := map[uint64]float64{}
	for _, color := range slices.Concat(regions...) {
		worth[color] = unseen / float64(1+k.Sizes[color])
	}
	for _, color := range slices.Concat(envelopes...) {
		worth[color] += 1 / float64(1+k.Sizes[color])
	}
	byWorth := func(a, b uint64) int { return cmp.Compare(worth[b], worth[a]) }
	for _, color := range slices.SortedFunc(maps.Keys(worth), byWorth) {
		k.take(Envelope{color})
	}
}

func (k *Knapsack) cost(e Envelope) (size int64) {
	for _, color := range e {
		if !k.chosen[color] {
			size += k.Sizes[color]
		}
	}
	return size
}

func (k *Knapsack) take(e Envelope) bool {
	cost := k.cost(e)
	if cost > k.Room {
		return false
	}
	k.Room -= cost
	if k.chosen == nil {
		k.chosen = map[uint64]bool{}
	}
	for _, color := range e {
		k.chosen[color] = true
	}
	return true
}

// Covered counts the envelopes that are wholly in.
func (k *Knapsack) Covered(envelopes []Envelope) (count int) {
	for _, e := range envelopes {
		if !slices.ContainsFunc(e, func(color uint64) bool { return !k.chosen[color] }) {
			count++
		}
	}
	return count
}

// Colors lists the chosen ones in ascending order.
func (k *Knapsack) Colors() []uint64 { return slices.Sorted(maps.Keys(k.chosen)) }
