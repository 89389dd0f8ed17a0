package load

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/cespare/xxhash/v2"

	"github.com/superstep-graph/superstep/internal/format/load/record"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// maxMETISLine is far above the limit of tables, because a line has all neighbours of a vertex.
// Tests lower it.
var maxMETISLine = 256 << 20

var metisHeader = regexp.MustCompile(`^\s*(\d{1,18})\s+(\d{1,18})(?:\s+0*([01]{1,3})(?:\s+(\d{1,9}))?)?\s*$`)

// metisReader works on one thread, and in every peer, since only the count of the lines
// before it tells which vertex a line is about.
type metisReader struct {
	draft *store.Draft
	edges *store.EdgeWriter
	// line is the current one, and headerLine is 0 until the header is read.
	line, headerLine int64
	// lastBare is the latest line of a vertex without neighbours.
	lastBare int64

	vertices        vertexRange
	promisedEdges   uint64
	sized, weighted bool
	vertexWeights   int

	listed []listedVertex
	// ends counts the neighbours listed, which are two for each edge.
	ends  uint64
	cells [][]byte
}

type listedVertex struct {
	line int64
	// balance sums a hash of each edge to a later vertex, less the same when that lists it in turn.
	balance uint64
}

func readMETIS(_ context.Context, l *loader, in *input) error {
	text, _, err := in.stream.Text(l.encoding)
	if err != nil {
		return err
	}
	r := metisReader{draft: l.draft, edges: l.draft.NewEdgeWriter()}
	r.edges.Begin(in.order)
	defer r.edges.Flush()
	lines := record.NewLineScanner(text, maxMETISLine)
	lines.Split(splitAtAnyLineEnd)
	var last []byte
	for lines.Scan() && lines.Err() == nil {
		r.line++
		last = record.TrimEnd(lines.Bytes())
		if err := r.readLine(last); err != nil {
			return err
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return record.Notef(r.line+1, "the line is over the limit of %d MiB", maxMETISLine>>20)
	} else if lines.Err() != nil {
		return lines.Err()
	}
	l.found.Edges = l.found.Edges || r.ends > 0
	if err := r.checkWhole(); err != nil {
		return err
	}
	// A neighbour or an edge's weight that is cut short disagrees with the other end, but a vertex's weight does not.
	if r.lastBare == r.line && len(last) > 0 && last[len(last)-1] > ' ' {
		l.report.notes(in.Name(), []record.Note{record.Notef(r.line, record.UnendedRow, last)})
	}
	return nil
}

// splitAtAnyLineEnd also yields what follows the last line end, though that be empty: it can be a
// last vertex without neighbours.
func splitAtAnyLineEnd(text []byte, atEOF bool) (size int, line []byte, err error) {
	switch end := bytes.IndexAny(text, "\r\n"); {
	case end < 0 && atEOF:
		return len(text), append([]byte{}, text...), bufio.ErrFinalToken
	case end < 0, text[end] == '\r' && end+1 == len(text) && !atEOF:
		return 0, nil, nil
	case bytes.HasPrefix(text[end:], []byte("\r\n")):
		return end + 2, text[:end], nil
	default:
		return end + 1, text[:end], nil
	}
}

func (r *metisReader) readLine(text []byte) error {
	r.cells = slices.AppendSeq(r.cells[:0], bytes.FieldsSeq(text))
	switch blank := len(r.cells) == 0; {
	case !blank && r.cells[0][0] == '%':
	case len(r.listed) < int(r.vertices):
		return r.readVertex(r.cells)
	case blank:
	case r.headerLine == 0:
		return r.readHeader(text)
	default:
		return record.Notef(r.line, "the header promises %d vertices, but this line is one more; "+
			"a blank line counts as a vertex without neighbours", r.vertices)
	}
	return nil
}

func (r *metisReader) readHeader(text []byte) error {
	match := metisHeader.FindSubmatch(text)
	if match == nil {
		return record.Notef(r.line, `found %.60q, but a METIS file starts with "VERTICES EDGES [FORMAT [WEIGHTS]]", `+
			`where FORMAT is up to three digits 0 or 1`, text)
	}
	number := func(i, base int) uint64 {
		n, _ := strconv.ParseUint(string(match[i]), base, 64) // One that is left out is 0.
		return n
	}
	code := number(3, 2)
	r.headerLine = r.line
	r.vertices = vertexRange(number(1, 10))
	r.promisedEdges = number(2, 10)
	r.sized = code&4 != 0
	r.weighted = code&1 != 0
	r.vertexWeights = int(number(4, 10))
	if code&2 != 0 {
		r.vertexWeights = max(r.vertexWeights, 1)
	} else if r.vertexWeights > 0 {
		return record.Notef(r.line,
			"%.60q gives a number of vertex weights, but its format has none; the middle digit must be 1", text)
	}
	if r.weighted {
		r.draft.MarkWeighted()
	}
	return nil
}

func (r *metisReader) readVertex(cells [][]byte) error {
	r.listed = append(r.listed, listedVertex{line: r.line})
	v := uint64(len(r.listed))
	name := strconv.AppendUint(nil, v, 10)
	cells, err := r.readProperties(name, cells)
	if err != nil {
		return err
	}
	if len(cells) == 0 {
		r.lastBare = r.line
	}
	for ; len(cells) > 0; cells = cells[1:] {
		neighbor := r.vertices.name(cells[0])
		weight := 1.0
		if neighbor == nil {
			return record.Notef(r.line,
				"the neighbour %.60q is not one of the vertices, which are numbered from 1 to %d", cells[0], r.vertices)
		} else if bytes.Equal(neighbor, name) {
			return record.Notef(r.line,
				"vertex %d lists itself, which METIS forbids; a blank line counts as a vertex, and the first is 1", v)
		}
		if r.weighted {
			var ok bool
			cells = cells[1:]
			if len(cells) > 0 {
				weight, ok = record.ParseNumber(cells[0])
			}
			if !ok {
				return record.Notef(r.line,
					"the neighbour %s is not followed by a weight, which the format in the header promises", neighbor)
			}
		}
		u, _ := strconv.ParseUint(string(neighbor), 10, 64) // It is in the range.
		r.countEnd(v, u, weight)
		r.edges.Add(name, nil, neighbor, weight)
	}
	return nil
}

// readProperties adds a vertex with its size and weights, and returns the cells after them.
func (r *metisReader) readProperties(name []byte, cells [][]byte) ([][]byte, error) {
	v := r.draft.AddVertex(name)
	first := 1
	if r.sized {
		first = 0
	}
	for i := first; i <= r.vertexWeights; i++ {
		property := []byte("weight")
		if i == 0 {
			property = []byte("size")
		} else if r.vertexWeights > 1 {
			property = strconv.AppendInt(property, int64(i), 10)
		}
		if len(cells) == 0 {
			return nil, record.Notef(r.line,
				"vertex %s lacks the %s that the header promises; check that the file is whole", name, property)
		} else if _, ok := record.ParseNumber(cells[0]); !ok {
			return nil, record.Notef(r.line, "the %s %.60q of vertex %s is not a number", property, cells[0], name)
		}
		if old := r.draft.SetProperty(v, property, cells[0]); old != "" && old != string(cells[0]) {
			return nil, record.Notef(r.line, "vertex %s has the %s %.60q here but %.60q in an earlier file",
				name, property, cells[0], old)
		}
		cells = cells[1:]
	}
	return cells, nil
}

// countEnd checks that the graph is symmetric without holding its edges: an edge adds its hash at its lower end, and
// subtracts it again when the higher end lists it. So every balance ends at 0.
func (r *metisReader) countEnd(v, neighbor uint64, weight float64) {
	var key [16]byte
	binary.LittleEndian.PutUint64(key[:], max(v, neighbor))
	binary.LittleEndian.PutUint64(key[8:], math.Float64bits(weight))
	r.ends++
	if v < neighbor {
		r.listed[v-1].balance += xxhash.Sum64(key[:])
	} else {
		r.listed[neighbor-1].balance -= xxhash.Sum64(key[:])
	}
}

func (r *metisReader) checkWhole() error {
	if len(r.listed) < int(r.vertices) {
		return record.Notef(r.headerLine,
			"the header promises %d vertices, but the file has lines for fewer; check that it is whole, "+
				"with a blank line for each vertex without neighbours", r.vertices)
	}
	if i := slices.IndexFunc(r.listed, func(v listedVertex) bool { return v.balance != 0 }); i >= 0 {
		return record.Notef(r.listed[i].line,
			"an edge of vertex %d is not listed at both its ends with the same weight, as METIS requires; "+
				"a blank line counts as a vertex", i+1)
	}
	if r.ends != 2*r.promisedEdges {
		return record.Notef(r.headerLine,
			"the header promises %s, but the file has %d, each listed at both ends; correct the header",
			record.Count(int64(r.promisedEdges), "edge"), r.ends/2)
	}
	return nil
}
