package nest

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/superstep-graph/superstep/internal/base/mem"
)

// Records are sequences of varints, texts with their lengths, and weights of eight bytes. They are not in the
// engine's encoding, because a Builder must take them cut at any byte, and because a master keeps them as the
// output of a job.

var errMalformed = errors.New("the packed form of a nested graph is malformed")

func appendNumber[T int | uint32 | uint64](b []byte, n T) []byte {
	return binary.AppendUvarint(b, uint64(n))
}

func appendText(b []byte, text string) []byte { return append(appendNumber(b, len(text)), text...) }

func appendWeight(b []byte, weight float64) []byte {
	return binary.LittleEndian.AppendUint64(b, math.Float64bits(weight))
}

func appendVertexData(b []byte, c vertexData) []byte {
	b = appendNumber(appendText(b, c.name), len(c.labels))
	for _, label := range c.labels {
		b = appendText(b, label)
	}
	b = appendNumber(b, len(c.properties))
	for name, value := range c.properties {
		b = appendText(appendText(b, name), value)
	}
	return b
}

// reader reads what the append functions have written. After an error it is empty and returns zeros.
type reader struct {
	rest []byte
	err  error
}

func (r *reader) fail() {
	r.rest = nil
	r.err = errMalformed
}

func (r *reader) number() uint64 {
	n, width := binary.Uvarint(r.rest)
	if width <= 0 {
		r.fail()
		return 0
	}
	r.rest = r.rest[width:]
	return n
}

// count reads a number of things that follow, each of at least a byte.
func (r *reader) count() int {
	n := r.number()
	if n > uint64(len(r.rest)) {
		r.fail()
		return 0
	}
	return int(n)
}

// text returns a view of the input.
func (r *reader) text() string {
	n := r.count()
	text := r.rest[:n]
	r.rest = r.rest[n:]
	return mem.String(text)
}

func (r *reader) weight() float64 {
	if len(r.rest) < 8 {
		r.fail()
		return 0
	}
	weight := math.Float64frombits(binary.LittleEndian.Uint64(r.rest))
	r.rest = r.rest[8:]
	if !isFinite(weight) {
		r.fail()
	}
	return weight
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// vertexData leaves out the empty and repeated labels, and the empty values, that a user's function may give.
// Its name is a view of the input.
func (r *reader) vertexData() vertexData {
	c := vertexData{name: r.text()}
	for range r.count() {
		if label := r.text(); label != "" {
			c.labels = append(c.labels, strings.Clone(label))
		}
	}
	slices.Sort(c.labels)
	c.labels = slices.Compact(c.labels)
	for range r.count() {
		if name, value := r.text(), r.text(); value != "" {
			c.properties = withProperty(c.properties, strings.Clone(name), strings.Clone(value))
		}
	}
	return c
}
