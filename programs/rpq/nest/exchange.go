package nest

import (
	"slices"
	"sync"

	"github.com/superstep-graph/superstep/pregel/graph"
)

// messageSize is about the most bytes in a message.
const messageSize = 32 << 10

// exchangeState is what a partition knows of the others. A remote vertex is one of theirs that they have described.
type exchangeState struct {
	// ghosts has the number of each ghost that has been described.
	ghosts []uint32
	// The subscribers of a member are the partitions that need its links. Those of all ends of links
	// follow each other, each up to subscriberEnds[end].
	subscribers    []uint32
	subscriberEnds []int
	// remoteIDs has the id of each remote member.
	remoteIDs []graph.ID
	// ordinals has the position of each received link among those of its container.
	ordinals []uint32
}

func (n *nesting) numGhosts() int { return max(0, n.local.Slots()-int(n.local.FirstGhost())) }

// numberOf returns the number of the end of a link that is in a slot.
func (n *nesting) numberOf(slot uint32) uint32 {
	if int(slot) < n.local.Len() {
		return slot
	}
	return n.ghosts[slot-n.local.FirstGhost()]
}

func (b *exchangeState) subscribersOf(member uint32) []uint32 {
	if member == 0 {
		return b.subscribers[:b.subscriberEnds[0]]
	}
	return b.subscribers[b.subscriberEnds[member-1]:b.subscriberEnds[member]]
}

// outbox collects whole records for each peer, and sends them in messages of a fair size.
type outbox struct {
	p       *partition
	pending [][]byte
}

func newOutbox(p *partition) outbox { return outbox{p, make([][]byte, p.Partitions())} }

func (o outbox) add(peer uint32, record []byte) {
	o.pending[peer] = append(o.pending[peer], record...)
	if len(o.pending[peer]) >= messageSize {
		o.p.Send(int(peer), o.pending[peer])
		o.pending[peer] = nil
	}
}

func (o outbox) flush() {
	for peer, message := range o.pending {
		if len(message) > 0 {
			o.p.Send(peer, message)
		}
	}
}

// sendMembers sends each possible member, with its subscribers, to the partitions that have a possible
// container of it. To keep edges, the far ends of all of them are needed.
func (n *nesting) sendMembers(p *partition) {
	if n.numGhosts() == 0 {
		return
	}
	var (
		record []byte
		peers  []uint32
	)
	seen := make([]bool, p.Partitions())
	// appendOwners appends the partitions that own some slots, each once.
	appendOwners := func(list, slots []uint32) []uint32 {
		first := len(list)
		for _, slot := range slots {
			if owner, _ := p.Locate(p.ID(slot)); !seen[owner] {
				seen[owner] = true
				list = append(list, uint32(owner))
			}
		}
		for _, owner := range list[first:] {
			seen[owner] = false
		}
		return list
	}
	out := newOutbox(p)
	edges := n.candidates(true)
	all := n.edgesAt(true)
	self := uint32(p.Partition())
	n.subscriberEnds = make([]int, p.Len())
	for v := range uint32(p.Len()) {
		first := len(n.subscribers)
		n.subscribers = appendOwners(n.subscribers, p.Neighbors(v, edges))
		peers = append(peers[:0], n.subscribers[first:]...)
		if n.Keep {
			// The owner must know whether a vertex has become a member.
			if len(peers) > 0 && !slices.Contains(peers, self) {
				n.subscribers = append(n.subscribers, self)
			}
			peers = appendOwners(peers[:0], p.Neighbors(v, all))
		}
		n.subscriberEnds[v] = len(n.subscribers)
		record = record[:0]
		for _, peer := range peers {
			if peer == self {
				continue
			}
			if len(record) == 0 {
				record = appendNumber(record, uint64(p.ID(v)))
				record = appendVertexData(record, n.node(v).vertexData())
				record = appendNumber(record, len(n.subscribersOf(v)))
				for _, subscriber := range n.subscribersOf(v) {
					record = appendNumber(record, subscriber)
				}
			}
			out.add(peer, record)
		}
	}
	out.flush()
}

// receiveMembers reads what sendMembers has sent.
func (n *nesting) receiveMembers(p *partition, inbox [][]byte) error {
	n.ghosts = make([]uint32, n.numGhosts())
	for _, message := range inbox {
		for r := (reader{rest: message}); len(r.rest) > 0; {
			id := graph.ID(r.number())
			number := uint32(p.Len()) + n.remote.add(r.vertexData())
			for range r.count() {
				n.subscribers = append(n.subscribers, uint32(r.number()))
			}
			slot, ok := p.Slot(id)
			if r.err != nil || !ok {
				return errMalformed
			}
			n.ghosts[slot-n.local.FirstGhost()] = number
			n.subscriberEnds = append(n.subscriberEnds, len(n.subscribers))
			n.remoteIDs = append(n.remoteIDs, id)
		}
	}
	return nil
}

// sendLinks sends each link to the subscribers of its member. A peer gets a container's links in one record.
func (n *nesting) sendLinks(p *partition) {
	if n.numGhosts() == 0 {
		return
	}
	var peers []uint32
	var head []byte
	out := newOutbox(p)
	records := make([][]byte, p.Partitions())
	for _, c := range n.containers {
		for link := c.first; int(link) < len(n.links) && n.links[link].Container == c.node; link++ {
			member := n.links[link].Member
			for _, peer := range n.subscribersOf(member) {
				if int(peer) == p.Partition() {
					continue
				}
				if len(records[peer]) == 0 {
					peers = append(peers, peer)
				}
				// The ordinal counts from 1, since 0 ends the record.
				record := appendNumber(appendNumber(records[peer], link-c.first+1), uint64(n.idOf(p, member)))
				record = appendNumber(record, n.links[link].Label)
				if n.weighted {
					record = appendWeight(record, n.weight(link))
				}
				records[peer] = record
			}
		}
		for _, peer := range peers {
			head = append(append(appendVertexData(head[:0], n.node(c.node).vertexData()), records[peer]...), 0)
			out.add(peer, head)
			records[peer] = records[peer][:0]
		}
		peers = peers[:0]
	}
	out.flush()
	n.subscribers = nil
	n.subscriberEnds = nil
	n.remoteIDs = nil
}

func (n *nesting) idOf(p *partition, number uint32) graph.ID {
	if int(number) < p.Len() {
		return p.ID(number)
	}
	return n.remoteIDs[int(number)-p.Len()]
}

// receiveLinks reads what sendLinks has sent.
func (n *nesting) receiveLinks(p *partition, inbox [][]byte) error {
	own := uint32(len(n.links))
	// Only packing needs the first link of each own container.
	firsts := sync.OnceValue(func() []uint32 {
		firsts := make([]uint32, n.local.Len())
		for _, c := range n.containers[:n.owned] {
			firsts[c.node] = c.first
		}
		return firsts
	})
	n.ordinal = func(link uint32) uint32 {
		if link >= own {
			return n.ordinals[link-own]
		}
		return link - firsts()[n.links[link].Container]
	}
	for _, message := range inbox {
		for r := (reader{rest: message}); len(r.rest) > 0; {
			c := container{uint32(p.Len()) + n.remote.add(r.vertexData()), uint32(len(n.links))}
			n.containers = append(n.containers, c)
			for ordinal := r.number(); ordinal > 0; ordinal = r.number() {
				slot, ok := p.Slot(graph.ID(r.number()))
				if !ok {
					return errMalformed
				}
				n.links = append(n.links, numberedLink{c.node, n.numberOf(slot), uint32(r.number())})
				n.ordinals = append(n.ordinals, uint32(ordinal-1))
				if n.weighted {
					n.weights = append(n.weights, r.weight())
				}
			}
			if r.err != nil {
				return r.err
			}
		}
		if int64(len(n.links)) > maxLinks {
			return errTooManyLinks
		}
	}
	return nil
}
