package nest

import (
	"slices"
	"sync"

	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// messageSize is about the most bytes in a message.
const messageSize = 32 << 10

// border is what a partition knows of the others.
type border struct {
	// ghosts has the number of each ghost that has been introduced.
	ghosts []uint32
	// The audience of a member is the partitions that need its links. Those of all ends of links
	// follow each other, each up to audienceEnds[end].
	audiences    []uint32
	audienceEnds []int
	// visitorIDs has the id of each visitor that has been introduced.
	visitorIDs []graph.ID
	// ordinals has the place of each adopted link among those of its container.
	ordinals []uint32
}

// numberOf returns the number of the end of a link that is in a slot.
func (n *nesting) numberOf(slot uint32) uint32 {
	if int(slot) < n.part.Len() {
		return slot
	}
	return n.ghosts[slot-n.part.GhostBase()]
}

func (b *border) audience(member uint32) []uint32 {
	if member == 0 {
		return b.audiences[:b.audienceEnds[0]]
	}
	return b.audiences[b.audienceEnds[member-1]:b.audienceEnds[member]]
}

// post collects whole records for each peer, and sends them in messages of a fair size.
type post struct {
	p       *partition
	pending [][]byte
}

func newPost(p *partition) post { return post{p, make([][]byte, p.Partitions())} }

func (o post) add(peer uint32, record []byte) {
	o.pending[peer] = append(o.pending[peer], record...)
	if len(o.pending[peer]) >= messageSize {
		o.p.Send(int(peer), o.pending[peer])
		o.pending[peer] = nil
	}
}

func (o post) flush() {
	for peer, message := range o.pending {
		if len(message) > 0 {
			o.p.Send(peer, message)
		}
	}
}

// introduce sends each possible member, with its audience, to the partitions that have a possible
// container of it. To keep edges, the far ends of all of them are needed.
func (n *nesting) introduce(p *partition) {
	if len(n.part.Ghosts) == 0 {
		return
	}
	var (
		scratch store.Scratch
		record  []byte
		peers   []uint32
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
	out := newPost(p)
	edges := n.candidates(true)
	self := uint32(p.Partition())
	n.audienceEnds = make([]int, p.Len())
	for v := range uint32(p.Len()) {
		first := len(n.audiences)
		n.audiences = appendOwners(n.audiences, edges.Neighbors(v, &scratch))
		peers = append(peers[:0], n.audiences[first:]...)
		if n.Keep {
			// The owner must know whether a vertex has become a member.
			if len(peers) > 0 && !slices.Contains(peers, self) {
				n.audiences = append(n.audiences, self)
			}
			peers = appendOwners(peers[:0], n.part.Side(!n.Backward).All(v))
		}
		n.audienceEnds[v], record = len(n.audiences), record[:0]
		for _, peer := range peers {
			if peer == self {
				continue
			}
			if len(record) == 0 {
				record = appendNumber(appendCard(appendNumber(record, uint64(p.ID(v))), n.node(v).card()), len(n.audience(v)))
				for _, listener := range n.audience(v) {
					record = appendNumber(record, listener)
				}
			}
			out.add(peer, record)
		}
	}
	out.flush()
}

// welcome reads what introduce has sent.
func (n *nesting) welcome(p *partition, inbox [][]byte) error {
	n.ghosts = make([]uint32, len(n.part.Ghosts))
	for _, message := range inbox {
		for r := (reader{rest: message}); len(r.rest) > 0; {
			id := graph.ID(r.number())
			number := uint32(p.Len()) + n.visitors.add(r.card())
			for range r.count() {
				n.audiences = append(n.audiences, uint32(r.number()))
			}
			slot, ok := p.Slot(id)
			if r.err != nil || !ok {
				return errMalformed
			}
			n.ghosts[slot-n.part.GhostBase()] = number
			n.audienceEnds = append(n.audienceEnds, len(n.audiences))
			n.visitorIDs = append(n.visitorIDs, id)
		}
	}
	return nil
}

// share sends each link to the audience of its member. A peer gets a container's links in one record.
func (n *nesting) share(p *partition) {
	if len(n.part.Ghosts) == 0 {
		return
	}
	var peers []uint32
	var head []byte
	out := newPost(p)
	records := make([][]byte, p.Partitions())
	for _, c := range n.containers {
		for link := c.first; int(link) < len(n.links) && n.links[link].Container == c.node; link++ {
			member := n.links[link].Member
			for _, peer := range n.audience(member) {
				if int(peer) == p.Partition() {
					continue
				}
				if len(records[peer]) == 0 {
					peers = append(peers, peer)
				}
				// The ordinal counts from 1, since 0 ends the record.
				record := appendNumber(appendNumber(records[peer], link-c.first+1), uint64(n.idOf(p, member)))
				record = appendNumber(record, n.links[link].Label)
				if n.part.Catalog.Weighted {
					record = appendWeight(record, n.weight(link))
				}
				records[peer] = record
			}
		}
		for _, peer := range peers {
			head = append(append(appendCard(head[:0], n.node(c.node).card()), records[peer]...), 0)
			out.add(peer, head)
			records[peer] = records[peer][:0]
		}
		peers = peers[:0]
	}
	out.flush()
	n.audiences = nil
	n.audienceEnds = nil
	n.visitorIDs = nil
}

func (n *nesting) idOf(p *partition, number uint32) graph.ID {
	if int(number) < p.Len() {
		return p.ID(number)
	}
	return n.visitorIDs[int(number)-p.Len()]
}

// adopt reads what share has sent.
func (n *nesting) adopt(p *partition, inbox [][]byte) error {
	own := uint32(len(n.links))
	// Only packing needs the first link of each own container.
	firsts := sync.OnceValue(func() []uint32 {
		firsts := make([]uint32, n.part.Len())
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
			c := container{uint32(p.Len()) + n.visitors.add(r.card()), uint32(len(n.links))}
			n.containers = append(n.containers, c)
			for ordinal := r.number(); ordinal > 0; ordinal = r.number() {
				slot, ok := p.Slot(graph.ID(r.number()))
				if !ok {
					return errMalformed
				}
				n.links = append(n.links, store.Link{Container: c.node, Member: n.numberOf(slot), Label: uint32(r.number())})
				n.ordinals = append(n.ordinals, uint32(ordinal-1))
				if n.part.Catalog.Weighted {
					n.weights = append(n.weights, r.weight())
				}
			}
			if r.err != nil {
				return r.err
			}
		}
		if int64(len(n.links)) > store.MaxEdges {
			return errTooManyLinks
		}
	}
	return nil
}
