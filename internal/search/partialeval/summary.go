package partialeval

import (
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// key names a node in any partition: a state above a vertex id. With the top bit set, the bits of the
// id hold the partition and the number of a junction instead.
type key uint64

const (
	idBits        = 44
	maxPartitions = 1 << (idBits - 32)
	junction      = key(1 << 63)
)

func keyOf(id graph.ID, state uint32) key { return key(state)<<idBits | key(id) }

func (k key) id() graph.ID      { return graph.ID(k & (1<<idBits - 1)) }
func (k key) state() uint32     { return uint32(k >> idBits) }
func (k key) partition() int    { return int(k.id() >> 32) }
func (k key) slot() pregel.Slot { return pregel.Slot(k) }

// summary is a local accessibility graph, or a piece of one.
//
// If each entry listed all the exits that it leads to, the size would be their product. So where many
// lead to the same large set, they share a junction, and the graph is never larger than the partition's
// share of the product.
type summary struct {
	// Each row is an entry or a junction, and has the next Lengths[row] targets.
	Rows    pregel.List[key]
	Lengths pregel.List[uint32]
	Targets pregel.List[key]
	// If Mappings is set, an exit has a mapping's number in place of its state, and leads to the entry of
	// its vertex in state 0. Each mapping is a set of states for each of States states.
	Mappings pregel.List[uint64]
	States   int
}

func (s *summary) add(row key, targets []key) {
	s.Rows = append(s.Rows, row)
	s.Lengths = append(s.Lengths, uint32(len(targets)))
	s.Targets = append(s.Targets, targets...)
}

// linkedSize estimates the bytes that the graph takes once it is linked.
func (s *summary) linkedSize() int64 { return 48*int64(len(s.Rows)) + 24*int64(len(s.Targets)) }

// cut takes off the front of the graph as many rows and targets as one report should carry. A long row
// goes on in the next piece.
func (s *summary) cut() (piece summary) {
	const keysPerPiece = 1 << 20
	piece.Mappings = s.Mappings
	piece.States = s.States
	s.Mappings = nil
	rows, targets := 0, 0
	for ; rows < len(s.Rows) && rows+targets+int(s.Lengths[rows]) < keysPerPiece; rows++ {
		targets += int(s.Lengths[rows])
	}
	piece.Rows, piece.Lengths = s.Rows[:rows], s.Lengths[:rows]
	s.Rows, s.Lengths = s.Rows[rows:], s.Lengths[rows:]
	if rows == 0 && len(s.Rows) > 0 {
		targets = min(keysPerPiece, int(s.Lengths[0]))
		piece.Rows = s.Rows[:1]
		piece.Lengths = []uint32{uint32(targets)}
		s.Lengths[0] -= uint32(targets)
	}
	piece.Targets, s.Targets = s.Targets[:targets], s.Targets[targets:]
	return piece
}

// join undoes cut.
func (s *summary) join(piece summary) {
	if n := len(s.Rows) - 1; n >= 0 && len(piece.Rows) > 0 && s.Rows[n] == piece.Rows[0] {
		s.Lengths[n] += piece.Lengths[0]
		piece.Rows, piece.Lengths = piece.Rows[1:], piece.Lengths[1:]
	}
	s.Rows = append(s.Rows, piece.Rows...)
	s.Lengths = append(s.Lengths, piece.Lengths...)
	s.Targets = append(s.Targets, piece.Targets...)
	s.Mappings = append(s.Mappings, piece.Mappings...)
	s.States = piece.States
}
