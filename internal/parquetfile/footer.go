package parquetfile

import (
	"encoding/binary"
	"errors"
	"io"
)

const (
	magic          = "PAR1"
	encryptedMagic = "PARE"
	// trailerSize covers the length of the footer and the magic.
	trailerSize = 8
	// maxFooterDepth is several times the nesting of any real footer.
	maxFooterDepth = 32
)

// checkFooter makes sure that every list in the footer is as long as it claims. The library
// allocates a list before it reads it, and running out of memory or stack cannot be recovered from.
func checkFooter(r io.ReaderAt, size int64) error {
	var trailer [trailerSize]byte
	if size >= int64(len(magic)+trailerSize) {
		if n, err := r.ReadAt(trailer[:], size-trailerSize); n < trailerSize {
			return err
		}
	}
	switch string(trailer[4:]) {
	case magic:
	case encryptedMagic:
		return errors.New("the Parquet file is encrypted; decrypt it first")
	default:
		return errors.New("the file does not end as Parquet does; it is cut off, or is not Parquet")
	}
	length := int64(binary.LittleEndian.Uint32(trailer[:]))
	if length > size-trailerSize {
		return unreadable(errors.New("its footer claims to be longer than the file"))
	}
	footer := make(thriftBytes, length)
	if n, err := r.ReadAt(footer, size-trailerSize-length); n < len(footer) {
		return err
	}
	if !footer.skipValue(thriftStruct, 0) {
		return unreadable(errors.New("its footer is malformed"))
	}
	return nil
}

// The types of Thrift's compact protocol that Parquet uses.
const (
	thriftTrue = 1 + iota
	thriftFalse
	thriftByte
	thriftInt16
	thriftInt32
	thriftInt64
	thriftDouble
	thriftBinary
	thriftList
	thriftStruct = 12
)

// thriftBytes is what remains of a message. Its methods report whether that was well formed.
type thriftBytes []byte

func (b *thriftBytes) skip(n uint64) bool {
	if n > uint64(len(*b)) {
		return false
	}
	*b = (*b)[n:]
	return true
}

func (b *thriftBytes) varint() (uint64, bool) {
	value, n := binary.Uvarint(*b)
	return value, n > 0 && b.skip(uint64(n))
}

// nibbles reads the byte that leads a field or a list.
func (b *thriftBytes) nibbles() (number uint64, kind byte, ok bool) {
	if len(*b) == 0 {
		return 0, 0, false
	}
	first := (*b)[0]
	return uint64(first >> 4), first & 15, b.skip(1)
}

func (b *thriftBytes) skipValue(kind byte, depth int) bool {
	switch kind {
	case thriftTrue, thriftFalse, thriftByte:
		return b.skip(1)
	case thriftInt16, thriftInt32, thriftInt64:
		_, ok := b.varint()
		return ok
	case thriftDouble:
		return b.skip(8)
	case thriftBinary:
		length, ok := b.varint()
		return ok && b.skip(length)
	case thriftList:
		return depth < maxFooterDepth && b.skipList(depth+1)
	}
	return kind == thriftStruct && depth < maxFooterDepth && b.skipFields(depth+1)
}

func (b *thriftBytes) skipList(depth int) bool {
	length, kind, ok := b.nibbles()
	if length == 15 {
		length, ok = b.varint()
	}
	for ; ok && length > 0; length-- {
		ok = b.skipValue(kind, depth)
	}
	return ok
}

func (b *thriftBytes) skipFields(depth int) bool {
	for {
		step, kind, ok := b.nibbles()
		if kind == 0 {
			return ok && step == 0
		}
		if step == 0 {
			_, ok = b.varint()
		}
		// A field that is a boolean has its value in its type.
		if !ok || kind > thriftFalse && !b.skipValue(kind, depth) {
			return false
		}
	}
}
