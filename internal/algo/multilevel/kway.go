package multilevel

// kway is a partition into any number of parts, with what it takes to judge moves quickly.
type kway struct {
	*run
	g          *graph
	part       []int32
	size       []int64
	limit      int64
	degrees    []degrees
	connection *groupWeights
	queue      *queue
	moves      []move
}

// degrees has the internal and external degree of a vertex. A weight for each part would be exact, but too large or
// too slow with thousands of parts, so the best other part is only bounded until a move is in question.
type degrees struct {
	inside, outside int64 // the weight to its own part and to all others
	bestOutside     int64 // at least the weight to any one other part
	evaluations     int32 // how often this pass has weighed a move
}

func (t *degrees) total() int64 { return t.inside + t.outside }

// maxGain is the most that moving the vertex can gain.
func (t *degrees) maxGain() int64 { return t.bestOutside - t.inside }

func newKway(r *run, vertices, parts int) *kway {
	return &kway{
		run:        r,
		size:       make([]int64, parts),
		degrees:    make([]degrees, vertices),
		connection: newGroupWeights(parts),
		queue:      newQueue(vertices),
	}
}

func (k *kway) load(g *graph, part []int32, limit int64) {
	k.g = g
	k.part = part
	k.limit = limit
	clear(k.size)
	for v := range int32(g.vertices()) {
		k.size[part[v]] += int64(g.size[v])
		var inside, outside int64
		for _, a := range k.visit(g, v) {
			if part[a.to] == part[v] {
				inside += a.weight
			} else {
				outside += a.weight
			}
		}
		k.degrees[v] = degrees{inside: inside, outside: outside, bestOutside: outside}
	}
}

func (k *kway) cut() int64 {
	var twice int64
	for v := range k.g.vertices() {
		twice += k.degrees[v].outside
	}
	return twice / 2
}

func (k *kway) resetEvaluations() {
	for v := range k.g.vertices() {
		k.degrees[v].evaluations = 0
	}
}

func (k *kway) fits(v, part int32) bool { return k.size[part]+int64(k.g.size[v]) <= k.limit }

// bestMove returns the neighbouring part with room that v gains most by joining. If there is no
// such part it returns none, with the gain of joining a part where v has no neighbour.
func (k *kway) bestMove(v int32) (to int32, gain int64) {
	k.connection.add(k.visit(k.g, v), k.part)
	to = none
	var best, bestOutside int64
	for _, p := range k.connection.groups {
		if p == k.part[v] {
			continue
		}
		weight := k.connection.weight[p]
		bestOutside = max(bestOutside, weight)
		if k.fits(v, p) && (weight > best || weight == best && k.size[p] < k.size[to]) {
			to, best = p, weight
		}
	}
	k.connection.clear()
	k.degrees[v].bestOutside = bestOutside
	return to, best - k.degrees[v].inside
}

func (k *kway) move(v, to int32) {
	from := k.part[v]
	k.part[v] = to
	k.size[from] -= int64(k.g.size[v])
	k.size[to] += int64(k.g.size[v])
	var inside int64
	for _, a := range k.visit(k.g, v) {
		t := &k.degrees[a.to]
		switch k.part[a.to] {
		case to:
			inside += a.weight
			t.inside += a.weight
			t.outside -= a.weight
		case from:
			t.inside -= a.weight
			t.outside += a.weight
			t.bestOutside += a.weight
		default:
			t.bestOutside += a.weight
		}
		t.bestOutside = min(t.bestOutside, t.outside)
	}
	t := &k.degrees[v]
	t.outside += t.inside - inside
	t.bestOutside = min(t.outside, max(t.bestOutside, t.inside))
	t.inside = inside
}
