package nest

import (
	"cmp"
	"iter"
	"math"

	"github.com/superstep-graph/superstep/internal/base/spill"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// maxLinks is the most links that one process or one nested graph holds.
const maxLinks = store.MaxEdges

// The blocks of the edgeLog grow from the first size to the last, in words.
const firstBlock, lastBlock = 1 << 10, 1 << 23

// Builder makes a nested graph of packed batches, which may be cut anywhere and come in any order.
// [Query.Build] uses one; a job on a cluster can send its batches to one in the client. The zero value
// is ready to use, by one goroutine.
type Builder struct {
	// rest is the start of a record.
	rest []byte
	err  error

	names                  numbering
	nodes                  []draftNode
	links                  []draftLink
	linkLabels, edgeLabels numbering
	backward               uint32

	// edgeLog has the edges, which may be far more than fit in memory. No edge lies across two blocks.
	edgeLog     [][]uint32
	space       spill.Space
	labelCounts []store.LabelCounts
	edges, held int64
	references  []uint32
}

// draftNode is a vertex of the nested graph, of the graph that was nested, or of both.
type draftNode struct {
	// operand is set for an end of a link, and nested if there was a record of the vertex.
	operand, nested *vertexData
	// The links of a container are those from first on.
	first, links uint32
	hasEdges     bool
}

type draftLink struct {
	member, label uint32
	weight        float64
}

// loggedEdge is an edge in the edgeLog: these words, and then the references to its links.
type loggedEdge []uint32

const (
	sourceWord = iota
	targetWord
	labelWord
	weightWord
	_
	// sourceLinksWord counts the references to the source's links, which come first.
	sourceLinksWord
	linksWord
	headWords
)

func (e loggedEdge) weight() float64 {
	return math.Float64frombits(uint64(e[weightWord]) | uint64(e[weightWord+1])<<32)
}

// Write takes more of the packed form.
func (b *Builder) Write(packed []byte) (int, error) {
	b.rest = append(b.rest, packed...)
	data := b.rest
	for whole := true; whole && b.err == nil; {
		var record []byte
		record, data, whole, b.err = cutRecord(data)
		if whole {
			b.err = b.add(&reader{rest: record})
		}
	}
	if b.err != nil {
		return 0, b.err
	}
	if len(data) < len(b.rest) {
		b.rest = append(b.rest[:0], data...)
	}
	return len(packed), nil
}

// Reset empties the builder and frees its temporary files. Build does so too.
func (b *Builder) Reset() {
	_ = b.space.Free() // They are only temporary.
	*b = Builder{}
}

func (b *Builder) add(r *reader) (err error) {
	switch r.number() {
	case vertexRecord:
		err = b.addVertex(r)
	case edgeRecord:
		err = b.addEdge(r)
	default:
		r.fail()
	}
	if len(r.rest) > 0 {
		r.fail()
	}
	return cmp.Or(err, r.err)
}

func (b *Builder) number(name string) uint32 {
	number := b.names.number(name)
	if int(number) == len(b.nodes) {
		b.nodes = append(b.nodes, draftNode{})
	}
	return number
}

// addOperand returns the number of the end of a link.
func (b *Builder) addOperand(c vertexData) uint32 {
	number := b.number(c.name)
	if node := &b.nodes[number]; node.operand == nil {
		node.operand = &vertexData{b.names.names[number], c.labels, c.properties}
	}
	return number
}

func (b *Builder) addVertex(r *reader) error {
	nested := r.vertexData()
	links := r.count()
	number := b.number(nested.name)
	first := len(b.links)
	nested.name = b.names.names[number]
	if b.nodes[number].nested != nil || links > 0 && b.addOperand(r.vertexData()) != number {
		return errMalformed
	}
	if links > 0 {
		b.backward = uint32(min(r.number(), 1))
	}
	for i := 0; i < links && r.err == nil; i++ {
		b.links = append(b.links, draftLink{b.addOperand(r.vertexData()), b.linkLabels.number(r.text()), r.weight()})
	}
	if int64(len(b.links)) > maxLinks {
		return errTooManyLinks
	}
	node := &b.nodes[number]
	node.nested = &nested
	node.first = uint32(first)
	node.links = uint32(links)
	return nil
}

func (b *Builder) addEdge(r *reader) error {
	source := b.number(r.text())
	target := b.number(r.text())
	label := b.edgeLabels.number(r.text())
	weight := math.Float64bits(r.weight())
	words := b.references[:0]
	words = append(words, source, target, label, uint32(weight), uint32(weight>>32), 0, 0)
	for end, again := range [...]reader{*r, *r} {
		words[sourceLinksWord] = uint32(len(words) - headWords)
		for *r = again; len(r.rest) > 0; {
			if reference := r.number(); reference&1 == uint64(end) {
				words = append(words, uint32(min(reference>>1, math.MaxUint32)))
			}
		}
	}
	words[linksWord] = uint32(len(words) - headWords)
	b.references = words
	if int(label) == len(b.labelCounts) {
		b.labelCounts = append(b.labelCounts, store.LabelCounts{Name: b.edgeLabels.names[label]})
	}
	b.labelCounts[label].Edges++
	b.nodes[source].hasEdges, b.nodes[target].hasEdges = true, true
	b.edges++
	b.held += int64(words[linksWord])
	if b.edges > store.MaxEdges || len(b.labelCounts) > store.MaxLabels {
		return errTooLarge
	}
	return b.logEdge(words)
}

func (b *Builder) logEdge(words []uint32) error {
	last := len(b.edgeLog) - 1
	if last < 0 || len(b.edgeLog[last])+len(words) > cap(b.edgeLog[last]) {
		size := firstBlock
		if last >= 0 {
			size = min(2*cap(b.edgeLog[last]), lastBlock)
		}
		block, err := spill.Make[uint32](&b.space, int64(max(size, len(words))))
		if err != nil {
			return err
		}
		b.edgeLog = append(b.edgeLog, block[:0])
		last++
	}
	b.edgeLog[last] = append(b.edgeLog[last], words...)
	return nil
}

// loggedEdges yields each edge with its address, which loggedAt takes.
func (b *Builder) loggedEdges() iter.Seq2[uint64, loggedEdge] {
	return func(yield func(uint64, loggedEdge) bool) {
		for i, block := range b.edgeLog {
			for at := 0; at < len(block); at += headWords + int(block[at+linksWord]) {
				if !yield(uint64(i)<<32|uint64(at), block[at:]) {
					return
				}
			}
		}
	}
}

func (b *Builder) loggedAt(address uint64) loggedEdge {
	return b.edgeLog[address>>32][uint32(address):]
}
