package ingest

import (
	"encoding/binary"

	"github.com/superstep-graph/superstep/internal/store"
)

// conveyor takes edges in batches from a parser that cannot be divided to a thread that numbers their
// names. An edge is a byte that marks a scalar, and three texts after their lengths.
type conveyor struct {
	open        []byte
	full, empty chan []byte
	used        bool
	done        chan struct{}
}

// startConveyor passes each batch to take, on a goroutine that runs until finish.
func startConveyor(take func(batch []byte)) *conveyor {
	// There is room for all batches to come back: those that wait, and one at each end.
	const waiting = 2
	c := &conveyor{full: make(chan []byte, waiting), empty: make(chan []byte, waiting+2), done: make(chan struct{})}
	go func() {
		defer close(c.done)
		for batch := range c.full {
			take(batch)
			c.empty <- batch[:0]
		}
	}()
	return c
}

// finish returns when all edges have been taken.
func (c *conveyor) finish() {
	c.full <- c.open
	close(c.full)
	<-c.done
}

func (c *conveyor) Edge(source, label, target []byte)   { c.add(0, source, label, target) }
func (c *conveyor) Scalar(source, label, target []byte) { c.add(1, source, label, target) }

func (c *conveyor) add(scalar byte, source, label, target []byte) {
	const batchSize = 1 << 18
	c.open, c.used = append(c.open, scalar), true
	for _, text := range [...][]byte{source, label, target} {
		c.open = append(binary.LittleEndian.AppendUint32(c.open, uint32(len(text))), text...)
	}
	if len(c.open) < batchSize {
		return
	}
	c.full <- c.open
	select {
	case c.open = <-c.empty:
	default:
		c.open = nil
	}
}

func addBatch(w *store.EdgeWriter, batch []byte) {
	next := func() (text []byte) {
		end := 4 + binary.LittleEndian.Uint32(batch)
		text, batch = batch[4:end], batch[end:]
		return text
	}
	for len(batch) > 0 {
		scalar := batch[0] == 1
		batch = batch[1:]
		source, label, target := next(), next(), next()
		if scalar {
			w.AddWatched(source, label, target)
		} else {
			w.Add(source, label, target, 1)
		}
	}
}
