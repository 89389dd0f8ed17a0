package multilevel

const (
	maxRefinePasses = 4
	// searchPatience is how many moves a search makes without coming back to its best cut.
	searchPatience = 20
	// maxLooks bounds how often a pass reads the edges of one vertex, which keeps hubs affordable.
	maxLooks  = 4
	seedRatio = 2
	lossRatio = 10
	stopRatio = 500
)

// move is what it takes to undo one.
type move struct{ vertex, from int32 }

// refine lowers the cut by many small searches along the border. It neither overfills nor empties a part.
func (k *kway) refine() {
	var seeds []int32
	for range maxRefinePasses {
		seeds = seeds[:0]
		var cut, gained int64
		for v := range int32(k.g.vertices()) {
			t := &k.ties[v]
			t.looks = 0
			cut += t.outside
			if t.promising() {
				seeds = append(seeds, v)
			}
		}
		k.shuffle(seeds)
		for _, v := range seeds {
			k.spend(1)
			if t := &k.ties[v]; t.looks == 0 && t.promising() {
				gained += k.search(v)
			}
		}
		if gained <= cut/2/stopRatio {
			return
		}
	}
}

// promising says whether a search is worth starting at the vertex.
func (t *ties) promising() bool {
	return t.outside > 0 && float64(t.rival)*seedRatio >= float64(t.inside)
}

// search moves seed and then the best of the neighbours of what has moved, even at a loss, so as to
// get out of a local optimum. It goes back to the lowest cut it saw and returns the gain.
func (k *kway) search(seed int32) int64 {
	var gained, best int64
	keep := 0
	maxLoss := int64(float64(k.ties[seed].inside+k.ties[seed].outside) * lossRatio / 10)
	k.queue.set(seed, k.ties[seed].hope())
	for !k.queue.empty() && len(k.moves)-keep < searchPatience && best-gained-k.queue.top().gain <= maxLoss {
		v := k.queue.pop().vertex
		t := &k.ties[v]
		if t.looks >= maxLooks || k.size[k.part[v]] == int64(k.g.size[v]) {
			continue
		}
		t.looks++
		to, gain := k.bestMove(v)
		if to == none || best-gained-gain > maxLoss {
			continue
		}
		if !k.queue.empty() && gain < k.queue.top().gain {
			k.queue.set(v, gain)
			continue
		}
		t.looks = maxLooks
		k.moves = append(k.moves, move{v, k.part[v]})
		k.move(v, to)
		// Moves that gain nothing are kept too: a border that drifts finds new gains.
		if gained += gain; gained >= best {
			best, keep = gained, len(k.moves)
		}
		k.queueNeighbours(v)
	}
	for i := len(k.moves) - 1; i >= keep; i-- {
		k.move(k.moves[i].vertex, k.moves[i].from)
	}
	k.moves = k.moves[:0]
	k.queue.clear()
	return best
}

// queueNeighbours queues the vertices that v, which has just moved, may draw after it.
func (k *kway) queueNeighbours(v int32) {
	for _, a := range k.visit(k.g, v) {
		if t := &k.ties[a.to]; t.looks < maxLooks && (k.part[a.to] != k.part[v] || k.queue.has(a.to)) {
			k.queue.set(a.to, t.hope())
		}
	}
}
