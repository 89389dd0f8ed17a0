package multilevel

import "slices"

const (
	maxPasses    = 2
	maxOverfills = 4
	// overflowPercent is how far overfillAndRebalance lets parts exceed the limit.
	overflowPercent = 25
	// negligibleShare says when to stop: after a round that gains less than one part in so many of the cut.
	negligibleShare = 200
	// fruitlessSearchMoves is how many moves a search makes without coming back to its best cut.
	fruitlessSearchMoves = 40
	// maxEvaluations bounds how often a pass reads the edges of one vertex, which keeps hubs affordable.
	maxEvaluations = 4
)

// move is what it takes to undo one.
type move struct{ vertex, from int32 }

// improve lowers the cut of a balanced partition. It leaves no part overfull, and empties none.
func (k *kway) improve() {
	cut := k.cut()
	repeat := func(rounds int, round func()) {
		for range rounds {
			before := cut
			round()
			cut = k.cut()
			if before-cut <= before/negligibleShare {
				return
			}
		}
	}
	repeat(maxPasses, k.pass)
	repeat(maxOverfills, k.overfillAndRebalance)
}

// overfillAndRebalance lets vertices into full parts, and then evicts those that cost least. It is undone if the
// cut has grown.
func (k *kway) overfillAndRebalance() {
	cut := k.cut()
	before := slices.Clone(k.part)
	limit := k.limit
	k.limit += 1 + limit*overflowPercent/100
	k.pass()
	k.limit = limit
	if !k.overfull() {
		return
	}
	k.rebalance()
	k.pass()
	if k.cut() > cut {
		copy(k.part, before)
		k.load(k.g, k.part, limit)
	}
}

// pass starts small searches all along the border.
func (k *kway) pass() {
	k.resetEvaluations()
	var seeds []int32
	for v := range int32(k.g.vertices()) {
		if k.degrees[v].promising() {
			seeds = append(seeds, v)
		}
	}
	k.shuffle(seeds)
	for _, v := range seeds {
		k.spend(1)
		if t := &k.degrees[v]; t.evaluations == 0 && t.promising() {
			k.search(v)
		}
	}
}

// promising says whether a search is worth starting at the vertex.
func (t *degrees) promising() bool { return t.outside > 0 && 2*t.bestOutside >= t.inside }

// search is a localized Fiduccia-Mattheyses search, as in the multi-try FM of Sanders and Schulz (2011). It moves
// seed and then the best of the neighbours of what has moved, even at a loss, so as to get out of a local optimum.
// It goes back to the lowest cut that it saw.
func (k *kway) search(seed int32) {
	var gained, best int64
	keep := 0
	// A loss far beyond the scale of the seed is seldom won back.
	maxLoss := k.degrees[seed].total() / 3 * 2
	k.queue.set(seed, k.degrees[seed].maxGain())
	for !k.queue.empty() && len(k.moves)-keep < fruitlessSearchMoves &&
		best-gained-k.queue.top().gain <= maxLoss {
		v := k.queue.pop().vertex
		t := &k.degrees[v]
		if t.evaluations >= maxEvaluations || k.size[k.part[v]] == int64(k.g.size[v]) {
			continue
		}
		t.evaluations++
		to, gain := k.bestMove(v)
		if to == none || best-gained-gain > maxLoss {
			continue
		}
		if !k.queue.empty() && gain < k.queue.top().gain {
			k.queue.set(v, gain)
			continue
		}
		t.evaluations = maxEvaluations
		k.moves = append(k.moves, move{v, k.part[v]})
		k.move(v, to)
		// Moves that gain nothing are kept too: a border that drifts finds new gains.
		gained += gain
		if gained >= best {
			best, keep = gained, len(k.moves)
		}
		k.queueNeighbours(v)
	}
	for i := len(k.moves) - 1; i >= keep; i-- {
		k.move(k.moves[i].vertex, k.moves[i].from)
	}
	k.moves = k.moves[:0]
	k.queue.clear()
}

// queueNeighbours queues the vertices that v, which has just moved, may draw after it.
func (k *kway) queueNeighbours(v int32) {
	for _, a := range k.visit(k.g, v) {
		t := &k.degrees[a.to]
		if t.evaluations < maxEvaluations && (k.part[a.to] != k.part[v] || k.queue.has(a.to)) {
			k.queue.set(a.to, t.maxGain())
		}
	}
}
