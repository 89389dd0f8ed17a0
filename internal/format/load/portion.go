package load

import (
	"bytes"
	"io"
	"slices"

	"github.com/superstep-graph/superstep/internal/format/load/sniff"
)

// portion is the chunks of a file that one process parses: of those in text, which are numbered
// from first, the one at phase in every stride.
type portion struct {
	// text is nil if there are none.
	text                 io.Reader
	first, stride, phase uint64
}

func wholeBody(in *input, body sniff.Body) portion {
	text := io.Reader(bytes.NewReader(in.head.Text[body.Offset:]))
	if !in.head.Whole {
		text = io.MultiReader(text, in.rest)
	}
	return portion{text: text, stride: 1}
}

// everybody is the reader of a file that the members share.
const everybody = -1

// dealFiles returns the reader of each file. One is read whole if that leaves the loads about even.
// A compressed one gets more leeway, because sharing it makes every member decompress it.
func dealFiles(tasks []task, team Peers) []int {
	const plainLeeway, compressedLeeway = 0.125, 1.25
	var total int64
	for _, t := range tasks {
		if size, _ := t.Size(); t.read == nil {
			total += size
		}
	}
	readers := make([]int, len(tasks))
	loads := make([]int64, team.Count)
	for i, t := range tasks {
		size, _ := t.Size()
		leeway := plainLeeway
		if t.SeemsCompressed() {
			leeway = compressedLeeway
		}
		if t.read != nil || team.Count > 1 && size >= team.splitSize() && float64(size)*float64(team.Count) > leeway*float64(total) {
			readers[i] = everybody
			continue
		}
		readers[i] = slices.Index(loads, slices.Min(loads))
		loads[readers[i]] += size
	}
	return readers
}

// leavesToAnother reports whether the rows of the current file are for another member alone.
func (m *member) leavesToAnother() bool {
	return m != nil && m.reader != everybody && m.reader != m.Index
}

func (m *member) portionOf(in *input, body sniff.Body) (portion, error) {
	size, _ := in.Size()
	switch {
	case m.leavesToAnother():
		return portion{}, nil
	case m.reader == m.Index:
		return wholeBody(in, body), nil
	case !in.stream.Seekable || in.head.Encoding.Transcoded():
		m.meter.revise(size)
		p := wholeBody(in, body)
		p.stride, p.phase = uint64(m.Count), uint64(m.Index)
		return p, nil
	}
	text := in.stream.TextAt(size)
	return m.rangeOf(in, body, io.NewSectionReader(text, int64(body.Offset), text.Size()-int64(body.Offset)))
}

// rangeOf takes the member's even share of the bytes of rows, moved to the bounds of records.
func (m *member) rangeOf(in *input, body sniff.Body, rows *io.SectionReader) (portion, error) {
	var bounds [2]int64
	for i := range bounds {
		var err error
		if bounds[i], err = body.Boundary(rows, rows.Size()*int64(m.Index+i)/int64(m.Count)); err != nil {
			return portion{}, err
		}
	}
	text := in.stream.Counted(io.NewSectionReader(rows, bounds[0], max(bounds[1]-bounds[0], 0)))
	return portion{text: text, first: chunksPerFile / uint64(m.Count) * uint64(m.Index), stride: 1}, nil
}

// groupsOf returns which of the row groups of the current file this process reads.
func (m *member) groupsOf(count int) (groups []int) {
	for i := range count {
		if m == nil || m.reader != everybody || i%m.Count == m.Index {
			groups = append(groups, i)
		}
	}
	return groups
}
