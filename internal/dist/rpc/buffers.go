package rpc

import (
	"math/bits"
	"sync"
)

// Buffers of less than 1<<leastClass bytes are not worth keeping, nor those of over 1<<greatestClass.
const leastClass, greatestClass = 10, 20

// Buffers keeps the room for large messages. The data of a piece that was received may be put back.
var Buffers = new(bufferPool)

// bufferPool has a pool for each power of two. Unlike gRPC's own, it does not clear what it hands out.
type bufferPool [greatestClass + 1]sync.Pool

func (p *bufferPool) Get(length int) *[]byte {
	class := bits.Len(uint(max(length, 1) - 1))
	if class < leastClass || class > greatestClass {
		return new(make([]byte, length))
	}
	if buffer, ok := p[class].Get().(*[]byte); ok {
		*buffer = (*buffer)[:length]
		return buffer
	}
	return new(make([]byte, length, 1<<class))
}

func (p *bufferPool) Put(buffer *[]byte) {
	if class := bits.Len(uint(cap(*buffer))) - 1; class >= leastClass && class <= greatestClass {
		p[class].Put(buffer)
	}
}
