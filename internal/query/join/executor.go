package join

import (
	"slices"

	"github.com/superstep-graph/superstep/pregel"
)

// executor is one thread of a pipeline. It takes a row through the steps depth first, changing it in place.
type executor struct {
	*pregel.Thread
	*pipeline
	row []uint64
	// ownBits is the partition's part of an id.
	ownBits uint64
	// lists has what each step has last read, and recent the rows that each dropRecent step has seen.
	lists  []list
	recent [][]uint64

	// outbox has rows by step and partition, and blocking by step.
	outbox, blocking [][]uint64
	answers
	// rowsLeft is the rows that the thread may still make in this phase. Without any, it goes no deeper.
	rowsLeft int
	// Rows are only left waiting before this step.
	waitBefore int
	stopped    bool
	_          [64]byte
}

func newExecutor(l *pipeline, partitions int) *executor {
	n := len(l.steps) + 1
	w := &executor{
		// The spare room keeps the rows of two threads off one cache line.
		pipeline: l, row: make([]uint64, l.width, l.width+8), lists: make([]list, n), recent: make([][]uint64, n),
		outbox: make([][]uint64, n*partitions), blocking: make([][]uint64, n), waitBefore: l.tail,
	}
	if l.repeats == byFirst {
		w.waitBefore = 0
	}
	for number, v := range l.variables {
		w.row[number] = l.out.initial(v)
	}
	w.row[l.width-1] = 1
	w.projected = make([]uint64, max(1, len(l.out.columns)), 9+len(l.out.columns))
	return w
}

func (w *executor) work(t *pregel.Thread) {
	w.Thread = t
	w.ownBits = uint64(t.Partition()) << 32
	w.rowsLeft = 1 + w.quota/len(w.executors)
	w.found = 0
	w.done = w.done[:0]
	w.enough = w.out.wanted()
	for w.rowsLeft > 0 && !w.stopped {
		i, rows, vertices := w.next()
		if len(rows)+len(vertices) == 0 {
			break
		}
		for ; len(rows) > 0 && w.goesOn(); rows = rows[w.width:] {
			copy(w.row, rows)
			w.run(i)
		}
		if len(vertices) > 0 && len(w.steps) > 1 && w.edges[1] != nil {
			w.Prefetch(vertices, w.edges[1])
		}
		for _, v := range vertices {
			w.row[w.steps[0].from] = w.ownBits | uint64(v)
			w.row[w.width-1] = 1
			if w.goesOn() {
				w.group.reset()
				w.descend(1)
			}
		}
	}
	w.flushShards()
}

// goesOn is asked for every row, since at a hub a single one may read and sort a long list.
func (w *executor) goesOn() bool {
	if w.Interrupted() {
		w.stopped = true
	}
	return !w.stopped
}

// descend runs a step on a new row, or leaves that for a later phase.
func (w *executor) descend(i int) bool {
	if w.rowsLeft <= 0 && i < w.waitBefore {
		w.send(i, w.Partition())
		return false
	}
	return w.run(i)
}

func (w *executor) send(i, partition int) {
	rows := &w.outbox[i*w.Partitions()+partition]
	*rows = append(*rows, w.row...)
	w.rowsLeft--
}

func (w *executor) isOwn(value uint64) bool { return value>>32 == w.ownBits>>32 }

// isHere reports whether a variable is an own vertex. If it is a vertex elsewhere, the row is sent there.
func (w *executor) isHere(i, variable int) bool {
	value := w.row[variable]
	if !w.isOwn(value) && value&notVertex == 0 {
		w.send(i, int(value>>32))
	}
	return w.isOwn(value)
}

// run takes the row on from a step, and reports whether it has come to the end here and now.
func (w *executor) run(i int) bool {
	if i == len(w.steps) {
		return w.answer()
	}
	switch s := &w.steps[i]; s.kind {
	case scatter:
		for partition := range w.Partitions() {
			if partition != w.Partition() {
				w.send(i+1, partition)
			}
		}
		return w.run(i + 1)
	case scan:
		return w.bindEach(i, i+1, s.from, w.scanned[i])
	case check:
		return w.holds(i, s) && w.run(i+1)
	default:
		return w.isHere(i, s.from) && w.runAt(i, s, pregel.Slot(w.row[s.from]))
	}
}

func (w *executor) runAt(i int, s *step, v pregel.Slot) bool {
	switch {
	case s.kind == filter:
		admits := w.variables[s.from].admits
		return (admits == nil || admits.Has(v)) && w.hasAll(v, w.needed[i]) && w.run(i+1)
	case s.kind == dropRecent:
		return w.isNew(i, s.live) && w.run(i+1)
	case s.kind == follow:
		return w.follow(i, s, v)
	case s.searches:
		return w.isSearched(i, v) && w.useSearch(i, s, v)
	case s.kind == tally:
		return w.multiply(i, s, len(w.neighbors(i, v)))
	}
	ends, next := w.intersect(i, s, v)
	return w.bindEach(i, next, s.to, ends)
}

func (w *executor) hasAll(v pregel.Slot, needed []*pregel.Edges) bool {
	for _, edges := range needed {
		if len(w.Neighbors(v, edges)) == 0 {
			return false
		}
	}
	return true
}

func (w *executor) bindEach(i, next, variable int, vertices []pregel.Slot) (found bool) {
	if next == len(w.steps) && w.repeats == noRepeats && i < w.tail && w.out.onlyCounts() {
		w.found = saturatingSum(w.found, saturatingProduct(int64(w.row[w.width-1]), len(vertices)))
		return len(vertices) > 0
	}
	const worthPrefetching = 4
	if next < len(w.steps) && len(vertices) >= worthPrefetching && i < w.tail && w.Partitions() == 1 &&
		w.edges[next] != nil && w.steps[next].from == variable {
		w.Prefetch(vertices[:min(len(vertices), 64)], w.edges[next])
	}
	for _, v := range vertices {
		w.row[variable] = uint64(w.ID(v))
		if !w.goesOn() {
			break
		}
		found = w.descend(next) || found
		if found && i >= w.tail {
			break
		}
	}
	return found
}

func (w *executor) multiply(i int, s *step, ways int) bool {
	if ways == 0 || !s.multiplies {
		return ways > 0 && w.run(i+1)
	}
	weight := w.row[w.width-1]
	w.row[w.width-1] = uint64(saturatingProduct(int64(weight), ways))
	found := w.run(i + 1)
	w.row[w.width-1] = weight
	return found
}

// isSearched reports whether the search from a vertex is at hand, and blocks the row if not.
func (w *executor) isSearched(i int, v pregel.Slot) bool {
	if w.memos[i].has(v) {
		return true
	}
	w.blocking[i] = append(w.blocking[i], w.row...)
	w.rowsLeft--
	return false
}

func (w *executor) useSearch(i int, s *step, v pregel.Slot) (found bool) {
	if s.kind == tally {
		return w.multiply(i, s, w.memos[i].count(v))
	}
	for _, id := range w.memos[i].ends(v) {
		w.row[s.to] = id
		if !w.goesOn() {
			break
		}
		found = w.descend(i+1) || found
		if found && i >= w.tail {
			break
		}
	}
	return found
}

func (w *executor) holds(i int, s *step) bool {
	if !w.isHere(i, s.from) {
		return false
	}
	v := pregel.Slot(w.row[s.from])
	if s.searches {
		if !w.isSearched(i, v) {
			return false
		}
		_, found := slices.BinarySearch(w.memos[i].ends(v), w.row[s.to])
		return found
	}
	return w.hasNeighbor(i, v, w.row[s.to])
}

// follow goes through all edges of a vertex, each once, and binds or compares its label and its far end.
func (w *executor) follow(i int, s *step, v pregel.Slot) (found bool) {
	for run := range w.followed[i].Runs(v) {
		label := w.out.valueOf(run.Label)
		for at, neighbor := range run.Neighbors {
			if at > 0 && neighbor == run.Neighbors[at-1] {
				continue
			}
			end := uint64(w.ID(neighbor))
			if s.bindsLabel {
				w.row[s.label] = label
			}
			if s.bindsEnd {
				w.row[s.to] = end
			}
			if w.row[s.label] != label || w.row[s.to] != end {
				continue
			}
			if !w.goesOn() {
				return found
			}
			found = w.descend(i+1) || found
			if found && i >= w.tail {
				return true
			}
		}
	}
	return found
}

// isNew keeps only the last row for each hash, so it takes little memory and lets some repeats through.
func (w *executor) isNew(i int, live []int) bool {
	const buckets = 1 << 15
	if w.recent[i] == nil {
		w.recent[i] = make([]uint64, buckets*(len(live)+1))
	}
	hash := uint64(0)
	for _, v := range live {
		hash = mix(hash, w.row[v])
	}
	last := w.recent[i][int(hash>>32%buckets)*(len(live)+1):]
	isNew := last[len(live)] == 0
	for j, v := range live {
		isNew = isNew || last[j] != w.row[v]
		last[j] = w.row[v]
	}
	last[len(live)] = 1
	return isNew
}
