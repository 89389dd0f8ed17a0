package multilevel

// queue is a heap of vertices whose gains can change. The highest gain comes first and, among equal
// gains, the one set last, which keeps a search near its latest move.
type queue struct {
	heap  []entry
	place []int32 // where each vertex is in heap, or none
	clock uint32
}

type entry struct {
	gain   int64
	vertex int32
	time   uint32
}

func (e entry) before(other entry) bool {
	return e.gain > other.gain || e.gain == other.gain && e.time > other.time
}

func newQueue(vertices int) *queue { return &queue{place: filled(vertices, none)} }

func (q *queue) empty() bool { return len(q.heap) == 0 }

func (q *queue) has(v int32) bool { return q.place[v] != none }

func (q *queue) top() entry { return q.heap[0] }

// set adds v or changes its gain.
func (q *queue) set(v int32, gain int64) {
	q.clock++
	at := int(q.place[v])
	if at == none {
		at = len(q.heap)
		q.heap = append(q.heap, entry{})
	} else if gain < q.heap[at].gain {
		q.sink(at, entry{gain, v, q.clock})
		return
	}
	q.rise(at, entry{gain, v, q.clock})
}

func (q *queue) pop() entry {
	top, last := q.heap[0], q.heap[len(q.heap)-1]
	q.heap = q.heap[:len(q.heap)-1]
	q.place[top.vertex] = none
	if !q.empty() {
		q.sink(0, last)
	}
	return top
}

func (q *queue) clear() {
	for _, e := range q.heap {
		q.place[e.vertex] = none
	}
	q.heap, q.clock = q.heap[:0], 0
}

func (q *queue) put(at int, e entry) {
	q.heap[at] = e
	q.place[e.vertex] = int32(at)
}

func (q *queue) rise(at int, e entry) {
	for at > 0 {
		parent := (at - 1) / 2
		if !e.before(q.heap[parent]) {
			break
		}
		q.put(at, q.heap[parent])
		at = parent
	}
	q.put(at, e)
}

func (q *queue) sink(at int, e entry) {
	for child := 2*at + 1; child < len(q.heap); child = 2*at + 1 {
		if child+1 < len(q.heap) && q.heap[child+1].before(q.heap[child]) {
			child++
		}
		if !q.heap[child].before(e) {
			break
		}
		q.put(at, q.heap[child])
		at = child
	}
	q.put(at, e)
}
