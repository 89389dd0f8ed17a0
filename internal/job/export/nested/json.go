// Package nested spells nested graphs as text, a batch at a time.
package nested

import (
	"encoding/binary"
	"iter"
	"slices"
	"strings"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/programs/rpq/nest"
)

// AppendJSONLines appends a line for each vertex and edge, with the edges that it holds if links is set.
// It is the inner loop of large results, and gives the same lines as a Table, but for the order in lists.
func AppendJSONLines(b []byte, batch nest.Batch, links bool) []byte {
	finish := func(b []byte, c nest.Contents) []byte {
		b = append(b, `,"contains":[`...)
		open := len(b)
		for member := range c.Members() {
			if len(b) > open {
				b = append(b, ',')
			}
			b = appendString(b, member.Name())
		}
		b = append(b, ']')
		if links {
			b = appendLinks(append(b, `,"edges":`...), c.Links(), false)
		}
		return append(b, '}', '\n')
	}
	for i := range batch.Vertices {
		b = finish(appendString(append(b, `{"vertex":`...), batch.Vertices[i].Name), batch.Vertices[i].Contents)
	}
	// The edges of one source follow each other, and begin alike.
	var opening []byte
	for i := range batch.Edges {
		e := &batch.Edges[i]
		if start := len(b); i == 0 || e.Source != batch.Edges[i-1].Source {
			b = append(appendString(append(b, `{"source":`...), e.Source.Name()), `,"target":`...)
			opening = b[start:]
		} else {
			b = append(b, opening...)
		}
		b = appendString(b, e.Target.Name())
		if showsLabel(e) {
			b = appendString(append(b, `,"label":`...), e.Label)
		}
		if showsWeight(e) {
			b = rows.AppendFloat(append(b, `,"weight":`...), e.Weight, 64)
		}
		b = finish(b, e.Contents)
	}
	return b
}

func showsLabel(e *nest.Edge) bool { return e.Label != nest.DefaultLabel || e.Kept() }

func showsWeight(e *nest.Edge) bool { return e.Kept() && e.Weight != 1 }

// appendString is rows.AppendJSON, but sees eight bytes at a time that nothing needs an escape.
func appendString(b []byte, text string) []byte {
	if len(text) < 8 {
		return rows.AppendJSON(b, text)
	}
	start, last := len(b), len(text)-8
	b = slices.Grow(b, len(text)+2)[:start+len(text)+2]
	from := mem.StringBytes(text)
	to := b[start+1:]
	// The last word may overlap the one before.
	word := binary.LittleEndian.Uint64(from[last:])
	special := specialIn(word)
	binary.LittleEndian.PutUint64(to[last:], word)
	for at := 0; at < last; at += 8 {
		word := binary.LittleEndian.Uint64(from[at:])
		special |= specialIn(word)
		binary.LittleEndian.PutUint64(to[at:], word)
	}
	if special != 0 {
		return rows.AppendJSON(b[:start], text)
	}
	b[start], b[len(b)-1] = '"', '"'
	return b
}

// specialIn is not zero if a byte is a control character, a quote, a backslash or beyond ASCII.
func specialIn(word uint64) uint64 {
	const ones = 0x0101010101010101
	return (word | (word - ones*' ') | ((word ^ ones*'"') - ones) | ((word ^ ones*'\\') - ones)) & (ones << 7)
}

func appendList(b []byte, texts []string) []byte {
	b = append(b, '[')
	for i, text := range texts {
		if i > 0 {
			b = append(b, ',')
		}
		b = appendString(b, text)
	}
	return append(b, ']')
}

func memberNames(c nest.Contents, sorted bool) (names []string) {
	for member := range c.Members() {
		names = append(names, member.Name())
	}
	if sorted {
		slices.Sort(names)
	}
	return names
}

// appendLinks appends a list of edges as the input had them.
func appendLinks(b []byte, links iter.Seq[nest.Link], sorted bool) []byte {
	var edges []string
	for link := range links {
		source, target := link.Container, link.Member
		if link.Backward {
			source, target = target, source
		}
		edge := appendString(append(make([]byte, 0, 96), `{"source":`...), source.Name())
		edge = appendString(append(edge, `,"label":`...), link.Label)
		edge = appendString(append(edge, `,"target":`...), target.Name())
		if link.Weight != 1 {
			edge = rows.AppendFloat(append(edge, `,"weight":`...), link.Weight, 64)
		}
		edges = append(edges, mem.String(append(edge, '}')))
	}
	if sorted {
		slices.Sort(edges)
	}
	return append(append(append(b, '['), strings.Join(edges, ",")...), ']')
}
