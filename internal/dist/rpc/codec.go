package rpc

import (
	"fmt"

	"google.golang.org/grpc/mem"

	"github.com/superstep-graph/superstep/internal/base/codec"
)

const (
	// maxPayload bounds what cannot be cut into pieces: aggregators, broadcasts and single rows.
	maxPayload = 64 << 20
	// maxMessage leaves room for the envelope, and for the verdicts that a sleeper has missed.
	maxMessage = maxPayload + 4<<20
	// envelope is more than a message adds to its bulk.
	envelope = 64
	// MaxPiece is where frames are cut.
	MaxPiece = 1<<20 - envelope
)

// CheckSize refuses a payload that no message could carry.
func CheckSize(what string, size int) error {
	if size > maxPayload {
		return fmt.Errorf("%s take %d MiB, beyond the limit of %d MiB on a cluster", what, size>>20, maxPayload>>20)
	}
	return nil
}

// checkedCodec checks lengths and depth before it decodes.
type checkedCodec struct{}

func (checkedCodec) Name() string { return "msgpack" }

func (checkedCodec) Marshal(message any) (mem.BufferSlice, error) {
	var bulk int
	switch m := message.(type) {
	case *Piece:
		bulk = len(m.Data)
	case *Event:
		if m.Rows != nil {
			bulk = len(m.Rows.Chunk)
		}
	}
	if mem.IsBelowBufferPoolingThreshold(bulk) {
		data, err := codec.Append(make([]byte, 0, bulk+envelope), message)
		return mem.BufferSlice{mem.SliceBuffer(data)}, err
	}
	// Fresh memory costs more than all the copying.
	room := Buffers.Get(bulk + envelope)
	data, err := codec.Append((*room)[:0], message)
	*room = data
	return mem.BufferSlice{mem.NewBuffer(room, Buffers)}, err
}

func (checkedCodec) Unmarshal(data mem.BufferSlice, message any) error {
	buffer := data.MaterializeToBuffer(Buffers)
	defer buffer.Free()
	if piece, ok := message.(*Piece); ok && !mem.IsBelowBufferPoolingThreshold(buffer.Len()) {
		piece.Data = (*Buffers.Get(buffer.Len()))[:0]
	}
	return codec.Decode(buffer.ReadOnlyData(), message)
}
