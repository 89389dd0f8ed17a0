package batch

import (
	"math/bits"

	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/pregel"
)

// inOrder has the positions of a group.
var inOrder = func() (positions [groupSize]uint8) {
	for i := range positions {
		positions[i] = uint8(i)
	}
	return positions
}()

// Enter brings some starts to a vertex in a state.
func (b *State) Enter(p *product.Product, v pregel.Slot, state uint32, starts uint64) {
	b.group.vertices[0], b.group.starts[0] = v, starts
	b.spread(p, b.group.vertices[:1], inOrder[:], state)
}

// spread brings to each vertex, in one state, the starts of the member of b.group whose neighbour it is. owners has
// the positions of those members, as from pregel.Thread.Gather. This is the inner loop of a search.
func (b *State) spread(p *product.Product, vertices []pregel.Slot, owners []uint8, state uint32) {
	positions, owners := b.visit(p, vertices, owners, state)
	queue := product.WithRoom(b.next, len(b.next)+len(positions))
	b.next = addStarts(b.Table.Visits, positions, owners, &b.group.starts, queue)
}

// countAt is spread for the state in which a count ends. It queues nothing, and returns the new answers.
func (b *State) countAt(p *product.Product, vertices []pregel.Slot, owners []uint8, state uint32) (answers int) {
	positions, owners := b.visit(p, vertices, owners, state)
	visits, owners := b.Table.Visits, owners[:len(positions)]
	for i, position := range positions {
		at := &visits[position].Data
		unseen := b.group.starts[owners[i]%groupSize] &^ at.Seen
		at.Seen |= unseen
		answers += bits.OnesCount64(unseen)
	}
	return answers
}

// visit returns where the table has those of some vertices that are not pruned, and their owners.
func (b *State) visit(p *product.Product, vertices []pregel.Slot, owners []uint8, state uint32) ([]uint32, []uint8) {
	if p.States[state].Pruned != 0 {
		vertices, owners = b.prune(p, vertices, owners, state)
	}
	t := &b.Table
	t.AllowDirect(p)
	t.Reserve(len(vertices))
	b.positions = product.WithRoom(b.positions[:0], len(vertices))[:len(vertices)]
	t.FindAll(b.positions, vertices, state)
	return b.positions, owners
}

// addStarts gives the visit at each position the starts of its owner, and queues those that get their first fresh
// bits. It has no branch that depends on them. The queue must have room.
func addStarts(
	visits []product.Visit[startSets], positions []uint32, owners []uint8, startsOf *[groupSize]uint64, queue []uint32,
) []uint32 {
	queued := len(queue)
	queue = queue[:cap(queue)]
	owners = owners[:len(positions)]
	for i, position := range positions {
		at := &visits[position].Data
		unseen, fresh := startsOf[owners[i]%groupSize]&^at.Seen, at.Fresh
		at.Seen |= unseen
		at.Fresh = fresh | unseen
		queue[queued] = position
		// The top bit of x|-x is set unless x is zero.
		queued += int((unseen | -unseen) &^ (fresh | -fresh) >> 63)
	}
	return queue[:queued]
}

// prune leaves out the vertices that the search's Pruning excludes.
func (b *State) prune(
	p *product.Product, vertices []pregel.Slot, owners []uint8, state uint32,
) ([]pregel.Slot, []uint8) {
	kept, keptOwners := b.unpruned.vertices[:0], b.unpruned.owners[:0]
	for i, v := range vertices {
		if v >= p.Own || !p.IsPruned(v, state) {
			kept = append(kept, v)
			keptOwners = append(keptOwners, owners[i])
		}
	}
	b.unpruned.vertices, b.unpruned.owners = kept, keptOwners
	return kept, keptOwners
}
