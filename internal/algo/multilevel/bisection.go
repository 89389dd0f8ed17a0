package multilevel

const (
	maxBisectionPasses = 4
	// A pass gives up after this many moves without a better bisection.
	minFruitlessMoves = 15
	maxFruitlessMoves = 100
)

// goal is the size that each side should have, and the most that it may have.
type goal struct{ ideal, limit [2]int64 }

// score ranks bisections: by size beyond the limits, then by cut, then by evenness.
type score struct{ excess, cut, skew int64 }

func (s score) better(other score) bool {
	if s.excess != other.excess {
		return s.excess < other.excess
	}
	return s.cut < other.cut || s.cut == other.cut && s.skew < other.skew
}

// bisection is a split in two, improved by the local search of Fiduccia and Mattheyses (1982). A pass moves each
// vertex at most once, the one with the highest gain first, and then goes back to the best split that it has seen.
// It takes O(m log n) time. Unlike kway it may overfill a side on its way, so it can exchange vertices when there is
// no room to spare.
type bisection struct {
	*run
	goal
	g      *graph
	side   []int32
	size   [2]int64
	cut    int64
	gain   []int64 // by how much the cut falls if the vertex changes sides
	total  []int64 // the weight of the edges of each vertex
	locked []bool
	queues [2]*queue
	moves  []int32
}

func newBisection(r *run, vertices int) *bisection {
	return &bisection{
		run:    r,
		gain:   make([]int64, vertices),
		total:  make([]int64, vertices),
		locked: make([]bool, vertices),
		queues: [2]*queue{newQueue(vertices), newQueue(vertices)},
	}
}

// load starts from the given sides. A rough bisection may be off by a vertex, for finer levels to mend.
func (b *bisection) load(g *graph, side []int32, wanted goal, rough bool) {
	b.g = g
	b.side = side
	b.goal = wanted
	b.size = [2]int64{}
	b.cut = 0
	if rough {
		for s := range b.limit {
			b.limit[s] = max(b.limit[s], b.ideal[s]+int64(g.largest))
		}
	}
	for v := range int32(g.vertices()) {
		var toSide [2]int64
		for _, a := range b.visit(g, v) {
			toSide[side[a.to]] += a.weight
		}
		own, other := toSide[side[v]], toSide[1-side[v]]
		b.gain[v], b.total[v] = other-own, other+own
		b.size[side[v]] += int64(g.size[v])
		b.cut += other
	}
	b.cut /= 2
}

func (b *bisection) score() score {
	return score{
		excess: max(0, b.size[0]-b.limit[0], b.size[1]-b.limit[1]),
		cut:    b.cut,
		skew:   max(b.size[0]-b.ideal[0], b.size[1]-b.ideal[1]),
	}
}

// flip moves v to the other side and, if asked to, queues its neighbours with their new gains.
func (b *bisection) flip(v int32, enqueue bool) {
	from := b.side[v]
	b.side[v] = 1 - from
	b.size[from] -= int64(b.g.size[v])
	b.size[1-from] += int64(b.g.size[v])
	b.cut -= b.gain[v]
	b.gain[v] = -b.gain[v]
	for _, a := range b.visit(b.g, v) {
		side := b.side[a.to]
		if side == from {
			b.gain[a.to] += 2 * a.weight
		} else {
			b.gain[a.to] -= 2 * a.weight
		}
		if enqueue && !b.locked[a.to] {
			b.queues[side].set(a.to, b.gain[a.to])
		}
	}
}

// grow starts a bisection by greedy graph growing: side 0 spreads from a random vertex, and from another whenever
// its frontier is empty.
func (b *bisection) grow(g *graph, wanted goal, rough bool) {
	b.load(g, filled(g.vertices(), 1), wanted, rough)
	seeds := b.shuffled(g.vertices())
	frontier := b.queues[1]
	for b.size[0] < b.ideal[0] {
		for ; frontier.empty(); seeds = seeds[1:] {
			if b.side[seeds[0]] == 1 {
				frontier.set(seeds[0], 0)
			}
		}
		b.take(frontier)
	}
	b.finishPass(len(b.moves))
}

func (b *bisection) take(from *queue) {
	v := from.pop().vertex
	b.locked[v] = true
	b.moves = append(b.moves, v)
	b.flip(v, true)
}

// finishPass undoes all moves but the first few.
func (b *bisection) finishPass(keep int) {
	for i, v := range b.moves {
		b.locked[v] = false
		if i >= keep {
			b.flip(v, false)
		}
	}
	b.moves = b.moves[:0]
	b.queues[0].clear()
	b.queues[1].clear()
}

func (b *bisection) improve() {
	for range maxBisectionPasses {
		if !b.pass() {
			return
		}
	}
}

// pass moves vertices, each once at most and even at a loss, and keeps the best bisection it saw.
func (b *bisection) pass() (improved bool) {
	for v := range int32(b.g.vertices()) {
		b.spend(1)
		side := b.side[v]
		if b.gain[v] > -b.total[v] || b.total[v] == 0 || b.size[side] > b.limit[side] {
			b.queues[side].set(v, b.gain[v])
		}
	}
	start := b.score()
	best, keep := start, 0
	fruitlessMoves := min(maxFruitlessMoves, max(minFruitlessMoves, b.g.vertices()/20))
	for len(b.moves)-keep < fruitlessMoves {
		from := b.nextQueue()
		if from.empty() {
			break
		}
		b.take(from)
		if now := b.score(); now.better(best) {
			best, keep = now, len(b.moves)
		}
	}
	b.finishPass(keep)
	return best.cut < start.cut || best.excess < start.excess
}

// nextQueue picks the fuller side, unless the other has a better move and there is room for it.
func (b *bisection) nextQueue() *queue {
	fuller := 0
	if b.size[1]-b.limit[1] > b.size[0]-b.limit[0] {
		fuller = 1
	}
	usual, other := b.queues[fuller], b.queues[1-fuller]
	if other.empty() || b.size[fuller]+int64(b.g.size[other.top().vertex]) > b.limit[fuller] {
		return usual
	}
	if usual.empty() || other.top().gain > usual.top().gain {
		return other
	}
	return usual
}
