package derived

import (
	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/pregel"
)

// PackedEdges is edges on the wire, three words each.
type PackedEdges = pregel.List[uint64]

// Pack returns edges in a form that shares their memory.
func Pack(edges []Edge) PackedEdges { return mem.View[uint64](mem.Bytes(edges)) }

// Unpack is the inverse of Pack.
func Unpack(words PackedEdges) []Edge { return mem.View[Edge](mem.Bytes(words)) }

// edgesPerMessage keeps a frame of 256 messages at 3 MB.
const edgesPerMessage = 512

// shuffler sends each edge to the partitions that to names, which may be the same.
type shuffler struct {
	edges *List
	to    func(Edge) (first, second int)
}

func (r shuffler) Compute(p *pregel.Partition[struct{}, PackedEdges], inbox []PackedEdges) {
	p.Halt()
	for _, words := range inbox {
		if p.Interrupted() {
			return
		}
		r.edges.Add(Unpack(words)...)
	}
	if p.Superstep() > 0 {
		return
	}
	var leaving List
	leaving.Take(r.edges)
	open := make([]PackedEdges, p.Partitions())
	add := func(to int, e Edge) {
		if to == p.Partition() {
			r.edges.Add(e)
		} else {
			open[to] = append(open[to], e.Source, e.Label, e.Target)
			if len(open[to]) == 3*edgesPerMessage {
				p.Send(to, open[to])
				open[to] = make(PackedEdges, 0, 3*edgesPerMessage)
			}
		}
	}
	for i, chunk := range leaving.chunks {
		if p.Interrupted() {
			return
		}
		for _, e := range chunk {
			first, second := r.to(e)
			add(first, e)
			if second != first {
				add(second, e)
			}
		}
		leaving.chunks[i] = nil
	}
	for to, words := range open {
		if len(words) > 0 {
			p.Send(to, words)
		}
	}
}

func shuffle(d *pregel.Driver, phase string, edges *List, to func(Edge) (first, second int)) error {
	if d.Partitions() == 1 {
		return nil
	}
	_, err := pregel.RunPartitions(d, phase, shuffler{edges, to})
	return err
}

// Shuffle moves each edge to the owner of a key.
func Shuffle(d *pregel.Driver, phase string, edges *List, key func(Edge) uint64) error {
	return shuffle(d, phase, edges, func(e Edge) (int, int) {
		owner := Owner(key(e), d.Partitions())
		return owner, owner
	})
}

// Redirect replaces the targets of edges. Each partition has the replacements for its own keys.
func Redirect(d *pregel.Driver, phase string, edges *List, replacements map[uint64]uint64) error {
	err := Shuffle(d, phase, edges, func(e Edge) uint64 { return e.Target })
	if err != nil || len(replacements) == 0 {
		return err
	}
	return edges.Each(d, func(e *Edge) {
		if to, ok := replacements[e.Target]; ok {
			e.Target = to
		}
	})
}
