package load

import (
	"encoding/binary"
	"math"

	"github.com/superstep-graph/superstep/internal/storage/store"
)

// batch is some edges. Each is a byte that marks a scalar, and three texts after their lengths.
type batch struct {
	bytes []byte
	// long has the texts whose length is given as byReference.
	long [][]byte
}

// byReference is the length of a text that is not copied into the batch.
const byReference = math.MaxUint32

// edgeQueue is a bounded queue that takes edges in batches from a parser that cannot be divided among threads, such as
// that of JSON or Turtle, to a second thread that numbers their names. Sources and labels must be [store.Fixed].
type edgeQueue struct {
	open        batch
	full, empty chan batch
	used        bool
	done        chan struct{}
	// distinct has the long texts of the open batch.
	distinct map[store.TextAddress]bool
}

// startEdgeQueue passes each batch to take, on a goroutine that runs until finish.
func startEdgeQueue(take func(batch)) *edgeQueue {
	// There is room for all batches to come back: those that wait, and one at each end.
	const waiting = 2
	c := &edgeQueue{full: make(chan batch, waiting), empty: make(chan batch, waiting+2), done: make(chan struct{})}
	c.distinct = map[store.TextAddress]bool{}
	go func() {
		defer close(c.done)
		for b := range c.full {
			take(b)
			c.empty <- batch{bytes: b.bytes[:0]}
		}
	}()
	return c
}

// finish returns when all edges have been taken.
func (c *edgeQueue) finish() {
	c.full <- c.open
	close(c.full)
	<-c.done
}

func (c *edgeQueue) Edge(source, label, target []byte)   { c.add(0, source, label, target) }
func (c *edgeQueue) Scalar(source, label, target []byte) { c.add(1, source, label, target) }

func (c *edgeQueue) add(scalar byte, source, label, target []byte) {
	const batchSize, maxDistinct = 1 << 18, 64
	b := &c.open
	b.bytes = append(b.bytes, scalar)
	c.used = true
	for i, text := range [...][]byte{source, label, target} {
		if len(text) > store.LongText && i < 2 {
			b.bytes = binary.LittleEndian.AppendUint32(b.bytes, byReference)
			b.long = append(b.long, text)
			c.distinct[store.AddressOf(text)] = true
		} else {
			b.bytes = append(binary.LittleEndian.AppendUint32(b.bytes, uint32(len(text))), text...)
		}
	}
	if len(b.bytes) < batchSize && len(c.distinct) < maxDistinct {
		return
	}
	clear(c.distinct)
	c.full <- c.open
	select {
	case c.open = <-c.empty:
	default:
		c.open = batch{}
	}
}

func addBatch(w *store.EdgeWriter, b batch) {
	next := func() (text []byte) {
		if length := binary.LittleEndian.Uint32(b.bytes); length == byReference {
			text = b.long[0]
			b.long = b.long[1:]
			b.bytes = b.bytes[4:]
		} else {
			text, b.bytes = b.bytes[4:4+length], b.bytes[4+length:]
		}
		return text
	}
	for len(b.bytes) > 0 {
		scalar := b.bytes[0] == 1
		b.bytes = b.bytes[1:]
		source := next()
		label := next()
		target := next()
		if scalar {
			w.NoteTarget(source, target)
		}
		w.AddFixed(source, label, target, 1)
	}
}
