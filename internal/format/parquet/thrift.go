package parquet

// maxThriftDepth is several times the nesting of any real footer.
const maxThriftDepth = 32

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

// nibbles reads the byte that leads a field or a list.
func (b *remainder) nibbles() (number uint64, kind byte, ok bool) {
	if len(*b) == 0 {
		return 0, 0, false
	}
	first := (*b)[0]
	return uint64(first >> 4), first & 15, b.skip(1)
}

func (b *remainder) skipValue(kind byte, depth int) bool {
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
		return depth < maxThriftDepth && b.skipList(depth+1)
	}
	return kind == thriftStruct && depth < maxThriftDepth && b.skipFields(depth+1)
}

func (b *remainder) skipList(depth int) bool {
	length, kind, ok := b.nibbles()
	if length == 15 {
		length, ok = b.varint()
	}
	for ; ok && length > 0; length-- {
		ok = b.skipValue(kind, depth)
	}
	return ok
}

func (b *remainder) skipFields(depth int) bool {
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
