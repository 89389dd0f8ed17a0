package parquet

import "encoding/binary"

// remainder is the bytes that are still to be read. Its methods report whether those were well formed.
type remainder []byte

func (b *remainder) skip(n uint64) bool {
	if n > uint64(len(*b)) {
		return false
	}
	*b = (*b)[n:]
	return true
}

func (b *remainder) varint() (uint64, bool) {
	value, n := binary.Uvarint(*b)
	return value, n > 0 && b.skip(uint64(n))
}
