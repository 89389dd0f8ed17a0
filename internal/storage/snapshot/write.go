package snapshot

import (
	"bufio"
	"context"
	"errors"
	"hash/crc32"
	"io"
	"slices"

	"github.com/superstep-graph/superstep/internal/storage/store"
)

// Write writes a whole graph in one pass. The same part always gives the same bytes.
func Write(w io.Writer, p *store.Part) error {
	if err := checkByteOrder(); err != nil {
		return err
	}
	switch {
	case p.Count != 1:
		return errors.New("a snapshot holds a whole graph, not one partition of it")
	case len(p.Out.Start) == 0:
		return errors.New("the graph is closed")
	case !allFinite(p.Out.Weights):
		return errors.New("a snapshot cannot hold a weight that is not finite")
	}
	p, err := withoutRemoved(p)
	if err != nil {
		return err
	}
	c := contentsOf(p)
	if err := c.encodeOperand(); err != nil {
		return err
	}
	return writeFields(w, c.fields())
}

// WritePartitioned is Write with the part of each vertex, by slot. The graph must be as it was loaded.
func WritePartitioned(w io.Writer, p *store.Part, parts []int) error {
	placed := &store.Part{Count: p.Count, Catalog: p.Catalog, Vertices: p.Vertices, Out: p.Out, In: p.In,
		Hierarchy: p.Hierarchy, Nesting: p.Nesting}
	for _, part := range parts {
		if part < 0 || part >= store.MaxParts {
			return errors.New("a part is out of range")
		}
		placed.Placement = append(placed.Placement, uint32(part))
	}
	if len(parts) != p.Len() || len(p.Removed) > 0 {
		return errors.New("the partition does not fit the graph")
	}
	return Write(w, placed)
}

func withoutRemoved(p *store.Part) (*store.Part, error) {
	if !slices.ContainsFunc(p.Removed, func(word uint64) bool { return word != 0 }) {
		return p, nil
	}
	draft := store.NewDraft()
	if err := draft.AddPart(context.Background(), p, 0); err != nil {
		return nil, err
	}
	return draft.Build(context.Background(), 0, false)
}

func writeFields(w io.Writer, fields []field) error {
	// The buffer joins small sections, and keeps the first error for Flush.
	out := bufio.NewWriter(w)
	_, _ = out.Write(encodeTable(fields))
	var sums []byte
	var zeros [alignment]byte
	for _, f := range fields {
		data := f.bytes()
		for block := range slices.Chunk(data, blockSize) {
			padding := zeros[:aligned(len(block))-len(block)]
			sums = le.AppendUint32(sums, crc32.Update(checksum(block), castagnoli, padding))
		}
		// One large write lets the kernel cache the file in large pages, which are quick to map.
		_, _ = out.Write(data)
		_, _ = out.Write(zeros[:aligned(len(data))-len(data)])
	}
	_, _ = out.Write(sums)
	return out.Flush()
}
