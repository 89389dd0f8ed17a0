package multilevel

// kway is a partition into any number of parts, with what it takes to judge moves quickly.
type kway struct {
	*run
	g     *graph
	part  []int32
	size  []int64
	limit int64
	ties  []ties
	links *tally
	queue *queue
	moves []move
}

// ties sums up the edges of a vertex. A weight for each part would be exact, but too large or too
// slow with thousands of parts, so the best other part is only bounded until a move is in question.
type ties struct {
	inside, outside int64 // the weight to its own part and to all others
	rival           int64 // at least the weight to any one other part
	looks           int32 // how often this pass has weighed a move
}

func (t *ties) total() int64 { return t.inside + t.outside }

// hope is the most that moving the vertex can gain.
func (t *ties) hope() int64 { return t.rival - t.inside }

func newKway(r *run, vertices, parts int) *kway {
	return &kway{
		run:   r,
		size:  make([]int64, parts),
		ties:  make([]ties, vertices),
		links: newTally(parts),
		queue: newQueue(vertices),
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
		k.ties[v] = ties{inside: inside, outside: outside, rival: outside}
	}
}

func (k *kway) cut() int64 {
	var twice int64
	for v := range k.g.vertices() {
		twice += k.ties[v].outside
	}
	return twice / 2
}

func (k *kway) forgetLooks() {
	for v := range k.g.vertices() {
		k.ties[v].looks = 0
	}
}

func (k *kway) fits(v, part int32) bool { return k.size[part]+int64(k.g.size[v]) <= k.limit }

// bestMove returns the neighbouring part with room that v gains most by joining. If there is no
// such part it returns none, with the gain of joining a part where v has no neighbour.
func (k *kway) bestMove(v int32) (to int32, gain int64) {
	k.links.add(k.visit(k.g, v), k.part)
	to = none
	var best, rival int64
	for _, p := range k.links.groups {
		if p == k.part[v] {
			continue
		}
		weight := k.links.weight[p]
		rival = max(rival, weight)
		if k.fits(v, p) && (weight > best || weight == best && k.size[p] < k.size[to]) {
			to, best = p, weight
		}
	}
	k.links.clear()
	k.ties[v].rival = rival
	return to, best - k.ties[v].inside
}

func (k *kway) move(v, to int32) {
	from := k.part[v]
	k.part[v] = to
	k.size[from] -= int64(k.g.size[v])
	k.size[to] += int64(k.g.size[v])
	var inside int64
	for _, a := range k.visit(k.g, v) {
		t := &k.ties[a.to]
		switch k.part[a.to] {
		case to:
			inside += a.weight
			t.inside += a.weight
			t.outside -= a.weight
		case from:
			t.inside -= a.weight
			t.outside += a.weight
			t.rival += a.weight
		default:
			t.rival += a.weight
		}
		t.rival = min(t.rival, t.outside)
	}
	t := &k.ties[v]
	t.outside += t.inside - inside
	t.rival = min(t.outside, max(t.rival, t.inside))
	t.inside = inside
}
