package join

import (
	"slices"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// nameLookup is the program that spells the rows of a phase. A partition asks once for each foreign name.
type nameLookup struct {
	*output
	// The partition passes on its rows from first to before last.
	first, last int64
	pieces      [][]uint64
	foreign     map[uint64]string
}

// nameMessage asks for names, answers with them, or without ids brings spelled rows to be sorted.
type nameMessage struct {
	From  int
	IDs   pregel.List[uint64]
	Names []string
}

func (n *nameLookup) Compute(p *pregel.Partition[struct{}, nameMessage], inbox []nameMessage) {
	p.Halt()
	answered := false
	for _, l := range inbox {
		if p.Interrupted() {
			return
		}
		switch {
		case len(l.IDs) == 0:
			n.sorter.add(l.Names)
		case len(l.Names) == 0:
			for _, id := range l.IDs {
				l.Names = append(l.Names, p.Name(pregel.Slot(id)))
			}
			p.Send(l.From, l)
		default:
			for i, id := range l.IDs {
				n.foreign[id] = l.Names[i]
			}
			answered = true
		}
	}
	if answered || p.Superstep() == 0 && !n.ask(p) {
		n.spell(p)
	}
}

// ask cuts the rows into pieces, and reports whether it has had to ask for names.
func (n *nameLookup) ask(p *pregel.Partition[struct{}, nameMessage]) bool {
	const rowsPerBatch = 1024
	width := int64(max(1, len(n.columns)))
	skip := n.first
	left := max(0, n.last-n.first)
	for _, words := range n.done {
		rows := int64(len(words)) / width
		first := min(skip, rows)
		count := min(left, rows-first)
		n.pieces = slices.AppendSeq(n.pieces, slices.Chunk(words[first*width:][:count*width], int(rowsPerBatch*width)))
		skip, left = skip-first, left-count
	}
	if p.Partitions() == 1 || len(n.columns) == 0 {
		return false
	}
	n.foreign = map[uint64]string{}
	asked := make([][]uint64, p.Partitions())
	for _, piece := range n.pieces {
		if p.Interrupted() {
			break
		}
		for _, value := range piece {
			if owner, _ := p.Locate(graph.ID(value)); value&notVertex == 0 && owner != p.Partition() {
				if _, known := n.foreign[value]; !known {
					n.foreign[value] = ""
					asked[owner] = append(asked[owner], value)
				}
			}
		}
	}
	for owner, ids := range asked {
		if len(ids) > 0 {
			p.Send(owner, nameMessage{From: p.Partition(), IDs: ids})
		}
	}
	return len(n.foreign) > 0
}

func (n *nameLookup) nameOf(t *pregel.Thread, value uint64) string {
	switch owner, v := t.Locate(graph.ID(value)); {
	case owner == t.Partition():
		return t.Name(v)
	case value&notVertex == 0:
		return n.foreign[value]
	case value == unbound:
		return Unbound
	case value&anAbsentName == anAbsentName:
		return n.absentNames[v]
	default:
		return t.EdgeLabelName(v)
	}
}

func (n *nameLookup) spell(p *pregel.Partition[struct{}, nameMessage]) {
	room := make([][]string, p.Threads())
	p.Parallel(len(n.pieces), 1, func(t *pregel.Thread, i, _ int) {
		cells := room[t.ThreadIndex()][:0]
		for _, value := range n.pieces[i] {
			if len(n.columns) == 0 {
				value = unbound
			}
			cells = append(cells, n.nameOf(t, value))
		}
		if n.sorts {
			p.Send(0, nameMessage{Names: cells})
			return
		}
		for row := range slices.Chunk(cells, max(1, len(n.columns))) {
			n.stream.Emit(t, row[:len(n.columns)])
		}
		n.stream.Flush(t)
		room[t.ThreadIndex()] = cells
	})
}
