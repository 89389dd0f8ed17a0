package load

import (
	"bytes"
	"io"
	"slices"

	"github.com/superstep-graph/superstep/internal/format/load/sniff"
)

// chunkSet is the chunks of a file that one process parses: of those in text, which are numbered from first, the one
// at phase in every stride. With first 0, stride 3 and phase 1, they are the chunks 1, 4, 7 and so on.
type chunkSet struct {
	// text is nil if there are none.
	text                 io.Reader
	first, stride, phase uint64
}

func wholeBody(in *input, body sniff.Body) chunkSet {
	text := io.Reader(bytes.NewReader(in.head.Text[body.Offset:]))
	if !in.head.Whole {
		text = io.MultiReader(text, in.rest)
	}
	return chunkSet{text: text, stride: 1}
}

// allPeers is the reader of a file that the peers share.
const allPeers = -1

// assignFiles returns the reader of each file. One is read whole if that leaves the loads about even.
// A compressed one gets more tolerance, because sharing it makes every peer decompress it.
func assignFiles(tasks []task, peers Peers) []int {
	const plainTolerance, compressedTolerance = 0.125, 1.25
	var total int64
	for _, t := range tasks {
		if size, _ := t.Size(); t.read == nil {
			total += size
		}
	}
	readers := make([]int, len(tasks))
	loads := make([]int64, peers.Count)
	for i, t := range tasks {
		size, _ := t.Size()
		tolerance := plainTolerance
		if t.SeemsCompressed() {
			tolerance = compressedTolerance
		}
		if t.read != nil || peers.Count > 1 && size >= peers.splitSize() &&
			float64(size)*float64(peers.Count) > tolerance*float64(total) {
			readers[i] = allPeers
			continue
		}
		readers[i] = slices.Index(loads, slices.Min(loads))
		loads[readers[i]] += size
	}
	return readers
}

// leftToAnother reports whether the rows of the current file are for another peer alone.
func (m *peer) leftToAnother() bool {
	return m != nil && m.reader != allPeers && m.reader != m.Index
}

func (m *peer) chunksOf(in *input, body sniff.Body) (chunkSet, error) {
	size, _ := in.Size()
	switch {
	case m.leftToAnother():
		return chunkSet{}, nil
	case m.reader == m.Index:
		return wholeBody(in, body), nil
	case !in.stream.Seekable || in.head.Encoding.Transcoded():
		m.progress.revise(size)
		p := wholeBody(in, body)
		p.stride, p.phase = uint64(m.Count), uint64(m.Index)
		return p, nil
	}
	text := in.stream.TextAt(size)
	return m.rangeOf(in, body, io.NewSectionReader(text, int64(body.Offset), text.Size()-int64(body.Offset)))
}

// rangeOf takes the peer's even share of the bytes of rows, moved to the bounds of records.
func (m *peer) rangeOf(in *input, body sniff.Body, rows *io.SectionReader) (chunkSet, error) {
	var bounds [2]int64
	for i := range bounds {
		var err error
		if bounds[i], err = body.Boundary(rows, rows.Size()*int64(m.Index+i)/int64(m.Count)); err != nil {
			return chunkSet{}, err
		}
	}
	text := in.stream.Counted(io.NewSectionReader(rows, bounds[0], max(bounds[1]-bounds[0], 0)))
	return chunkSet{text: text, first: chunksPerFile / uint64(m.Count) * uint64(m.Index), stride: 1}, nil
}

// groupsOf returns which of the row groups of the current file this process reads.
func (m *peer) groupsOf(count int) (groups []int) {
	for i := range count {
		if m == nil || m.reader != allPeers || i%m.Count == m.Index {
			groups = append(groups, i)
		}
	}
	return groups
}
