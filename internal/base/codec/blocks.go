package codec

import (
	"encoding/binary"
	"errors"

	"github.com/vmihailenco/msgpack/v5"
)

// Blocks is many small blocks of bytes that travel as one, each after its length.
type Blocks [][]byte

// EncodeMsgpack implements msgpack.CustomEncoder.
func (b Blocks) EncodeMsgpack(encoder *msgpack.Encoder) error {
	size := 0
	for _, block := range b {
		size += 1 + len(block)
	}
	packed := make([]byte, 0, size+binary.MaxVarintLen32)
	for _, block := range b {
		packed = append(binary.AppendUvarint(packed, uint64(len(block))), block...)
	}
	return encoder.EncodeBytes(packed)
}

// DecodeMsgpack implements msgpack.CustomDecoder.
func (b *Blocks) DecodeMsgpack(decoder *msgpack.Decoder) error {
	packed, err := decoder.DecodeBytes()
	*b = nil
	if len(packed) > 0 {
		*b = make(Blocks, 0, min(len(packed)/8, 256)+1)
	}
	for len(packed) > 0 {
		size, width := binary.Uvarint(packed)
		if width <= 0 || size > uint64(len(packed)-width) {
			return errors.New("a block is longer than the bytes at hand")
		}
		end := width + int(size)
		*b = append(*b, packed[width:end:end])
		packed = packed[end:]
	}
	return err
}
