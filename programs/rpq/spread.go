package rpq

import (
	"math/bits"

	"github.com/superstep-graph/superstep/pregel"
)

// inOrder has the positions of a group.
var inOrder = func() (positions [groupSize]uint8) {
	for i := range positions {
		positions[i] = uint8(i)
	}
	return positions
}()

// arrive brings some starts to a vertex in a state.
func (b *batchState) arrive(m *machine, v pregel.Slot, state uint32, starts uint64) {
	b.group.vertices[0], b.group.starts[0] = v, starts
	b.spread(m, b.group.vertices[:1], inOrder[:], state)
}

// spread brings to each vertex the starts of its owner in b.group, in one state. This is the inner loop of a search.
func (b *batchState) spread(m *machine, vertices []pregel.Slot, owners []uint8, state uint32) {
	positions, owners := b.visit(m, vertices, owners, state)
	b.next = bring(b.Table.Visits, positions, owners, &b.group.starts, withRoom(b.next, len(b.next)+len(positions)))
}

// countAt is spread for the state in which a count ends. It queues nothing, and returns the new answers.
func (b *batchState) countAt(m *machine, vertices []pregel.Slot, owners []uint8, state uint32) (answers int) {
	positions, owners := b.visit(m, vertices, owners, state)
	visits, owners := b.Table.Visits, owners[:len(positions)]
	for i, position := range positions {
		at := &visits[position].Data
		news := b.group.starts[owners[i]%groupSize] &^ at.Seen
		at.Seen |= news
		answers += bits.OnesCount64(news)
	}
	return answers
}

// visit returns where the table has those of some vertices that are within the scope, and their owners.
func (b *batchState) visit(m *machine, vertices []pregel.Slot, owners []uint8, state uint32) ([]uint32, []uint8) {
	if m.states[state].pruned != 0 {
		vertices, owners = b.prune(m, vertices, owners, state)
	}
	t := &b.Table
	t.slots, t.pairs = m.slots, m.visitable
	t.reserve(len(vertices))
	b.positions = withRoom(b.positions[:0], len(vertices))[:len(vertices)]
	t.findAll(b.positions, vertices, state)
	return b.positions, owners
}

// bring gives the visit at each position the starts of its owner, and queues those that get their first fresh
// bits. It has no branch that depends on them. The queue must have room.
func bring(visits []visit[reach], positions []uint32, owners []uint8, startsOf *[groupSize]uint64, queue []uint32) []uint32 {
	queued := len(queue)
	queue = queue[:cap(queue)]
	owners = owners[:len(positions)]
	for i, position := range positions {
		at := &visits[position].Data
		news, fresh := startsOf[owners[i]%groupSize]&^at.Seen, at.Fresh
		at.Seen |= news
		at.Fresh = fresh | news
		queue[queued] = position
		queued += int((news | -news) &^ (fresh | -fresh) >> 63)
	}
	return queue[:queued]
}

// prune leaves out the vertices that are outside the scope.
func (b *batchState) prune(m *machine, vertices []pregel.Slot, owners []uint8, state uint32) ([]pregel.Slot, []uint8) {
	kept, keptOwners := b.hopeful.vertices[:0], b.hopeful.owners[:0]
	for i, v := range vertices {
		if v >= m.own || !m.hopeless(v, state) {
			kept = append(kept, v)
			keptOwners = append(keptOwners, owners[i])
		}
	}
	b.hopeful.vertices, b.hopeful.owners = kept, keptOwners
	return kept, keptOwners
}
