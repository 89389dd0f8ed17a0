// Package generate makes synthetic graphs as streams, in constant memory.
//
// The output depends on the options alone, on every platform and Go release: the random numbers
// are the package's own, and no floating-point rounding takes part.
package generate

import (
	"context"
	"fmt"
	"strconv"
)

// MaxVertices is the most vertices that any generator makes.
const MaxVertices int64 = 1 << maxScale

// Sink receives a graph. The slices are valid only during the call, and an error ends the run.
// All calls of Vertex come before the first of Edge.
type Sink interface {
	// Vertex gives a vertex a label. One with several is given again, and one with none never.
	Vertex(name, label []byte) error
	Edge(source, label, target []byte, weight float64) error
}

func checkRange(what string, value int, least, most int64) error {
	if int64(value) < least || int64(value) > most {
		return fmt.Errorf("%s must be from %d to %d, not %d", what, least, most, value)
	}
	return nil
}

// vertex is named by its kind and then its number.
type vertex struct {
	kind   string
	number uint64
}

func (v vertex) appendName(b []byte) []byte {
	if v.kind != "" {
		b = append(b, v.kind...)
	}
	return strconv.AppendUint(b, v.number, 10)
}

// emitter spells names for a sink. After an error or cancellation it sets err and passes on nothing.
type emitter struct {
	ctx            context.Context
	sink           Sink
	source, target []byte
	calls          uint
	err            error
}

func (e *emitter) ready() bool {
	const callsPerCheck = 1 << 12
	if e.calls%callsPerCheck == 0 && e.err == nil {
		e.err = e.ctx.Err()
	}
	e.calls++
	return e.err == nil
}

func (e *emitter) vertex(v vertex, label []byte) {
	if e.ready() {
		e.source = v.appendName(e.source[:0])
		e.err = e.sink.Vertex(e.source, label)
	}
}

func (e *emitter) edge(source vertex, label []byte, target vertex, weight float64) {
	if e.ready() {
		e.source = source.appendName(e.source[:0])
		e.target = target.appendName(e.target[:0])
		e.err = e.sink.Edge(e.source, label, e.target, weight)
	}
}
