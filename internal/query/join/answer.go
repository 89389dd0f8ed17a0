package join

import (
	"math"
	"math/bits"
	"slices"
	"sync"
)

const (
	shards = 256
	// rowsPerInsert is how many rows wait for the lock of a shard.
	rowsPerInsert = 32
)

// answers is an executor's share of the output in one phase.
type answers struct {
	// found counts the new answers. Unless they are only counted, done has them.
	found, enough int64
	done          []uint64
	projected     []uint64
	// group has the answers for the value in hand of the first variable, and waiting those for each shard.
	group   rowSet
	waiting [shards][]uint64
}

// shard is a piece of the set of all answers so far.
type shard struct {
	sync.Mutex
	rowSet
}

// answer takes a row that has passed all steps, and drops it if it is a repeat. It always returns true.
func (w *executor) answer() bool {
	if w.repeats == noRepeats && w.out.Sink == nil {
		w.keep(nil, int64(w.row[w.width-1]))
		return true
	}
	for column, v := range w.out.columns {
		w.projected[column] = w.row[v]
	}
	if w.repeats == noRepeats {
		w.keep(w.projected, 1)
		return true
	}
	hash := hashOf(w.projected)
	if w.repeats == byFirst {
		if w.group.add(w.projected, hash) {
			w.keep(w.projected, 1)
		}
		return true
	}
	if owner := int(uint32(hash>>8)) % w.Partitions(); owner != w.Partition() {
		w.send(len(w.steps), owner)
		return true
	}
	waiting := &w.waiting[hash%shards]
	*waiting = append(*waiting, w.projected...)
	w.rowsLeft--
	if len(*waiting) >= rowsPerInsert*len(w.projected) {
		w.insert(int(hash % shards))
	}
	return true
}

// keep counts a new answer so many times, and holds it if it is to be written.
func (w *executor) keep(row []uint64, weight int64) {
	if w.out.Sink != nil {
		w.done = append(w.done, row...)
		w.rowsLeft--
	}
	w.found = saturatingSum(w.found, weight)
	if w.found >= w.enough {
		w.stopped = true
	}
}

// insert keeps those of the rows that wait for a shard that it does not have.
func (w *executor) insert(number int) {
	s := &w.out.seen[number]
	s.Lock()
	defer s.Unlock()
	for row := range slices.Chunk(w.waiting[number], len(w.projected)) {
		if s.add(row, hashOf(row)) {
			w.keep(row, 1)
		}
	}
	w.waiting[number] = w.waiting[number][:0]
}

func (w *executor) flushShards() {
	for number := 0; number < shards && w.repeats == byAll; number++ {
		if len(w.waiting[number]) > 0 {
			w.insert(number)
		}
	}
}

func saturatingSum(a, b int64) int64 { return int64(min(uint64(a)+uint64(b), math.MaxInt64)) }

func saturatingProduct[N int | int64](a int64, b N) int64 {
	if high, low := bits.Mul64(uint64(a), uint64(b)); high == 0 && low < math.MaxInt64 {
		return int64(low)
	}
	return math.MaxInt64
}
