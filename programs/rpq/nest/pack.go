package nest

import (
	"encoding/binary"
	"slices"
)

// A packed record is its length, one of these kinds, and the rest.
const (
	vertexRecord = iota
	edgeRecord
)

// Pack appends the batch, which must be from [Query.Stream], in the form that a [Builder] reads.
// That is for moving it between processes of one release, and not for storing it.
func (b Batch) Pack(packed []byte) []byte {
	var record []byte
	for i := range b.Vertices {
		record = b.Vertices[i].pack(append(record[:0], vertexRecord))
		packed = append(appendNumber(packed, len(record)), record...)
	}
	for i := range b.Edges {
		record = b.Edges[i].pack(append(record[:0], edgeRecord))
		packed = append(appendNumber(packed, len(record)), record...)
	}
	return packed
}

func (v *Vertex) pack(b []byte) []byte {
	b = appendNumber(appendVertexData(b, vertexData{v.Name, v.Labels, v.Properties}), len(v.memberships))
	for i, h := range v.memberships {
		link := v.table.link(h.from)
		if i == 0 {
			b = append(appendVertexData(b, link.Container.vertexData()), 0)
			if link.Backward {
				b[len(b)-1] = 1
			}
		}
		b = appendWeight(appendText(appendVertexData(b, link.Member.vertexData()), link.Label), link.Weight)
	}
	return b
}

// pack refers to a link by its place in the record of its container, and by which end that is.
func (e *Edge) pack(b []byte) []byte {
	b = appendWeight(appendText(appendText(appendText(b, e.Source.Name()), e.Target.Name()), e.Label), e.Weight)
	for _, h := range e.memberships {
		for end, link := range [...]uint32{h.from, h.to} {
			if link != noLink {
				b = appendNumber(b, uint64(e.table.ordinal(link))<<1|uint64(end))
			}
		}
	}
	return b
}

// cutRecord splits off the first record, if it is whole.
func cutRecord(data []byte) (record, rest []byte, ok bool, err error) {
	size, width := binary.Uvarint(data)
	switch {
	case width < 0:
		return nil, nil, false, errMalformed
	case width == 0 || size > uint64(len(data)-width):
		return nil, data, false, nil
	}
	return slices.Clip(data[width : width+int(size)]), data[width+int(size):], true, nil
}
