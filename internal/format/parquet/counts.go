package parquet

import (
	"errors"
	"slices"
)

// A few bytes of runs or deltas can stand for billions of values. This file counts them without
// decoding them.

const (
	// maxPadding is far more than writers add to fill their last run.
	maxPadding = 1 << 16
	// maxRunWidth is in bits, and maxDeltaBlock in numbers. Both are the library's.
	maxRunWidth, maxDeltaBlock = 32, 1 << 16
)

var errValueCount = errors.New("a page does not have as many values as it claims")

// trimRuns returns the runs that hold the first count values. A run either repeats one value, or
// packs groups of eight.
func trimRuns(runs []byte, width, count int) ([]byte, error) {
	rest := remainder(runs)
	for missing := int64(count); missing > 0; {
		header, ok := rest.varint()
		length, size := header>>1, uint64(width+7)/8
		most := uint64(missing) + maxPadding
		if !ok || width > maxRunWidth || length > most {
			return nil, errValueCount
		}
		isPacked := header&1 != 0
		if isPacked {
			length, size = 8*length, length*uint64(width)
		}
		// The library takes no value after an empty run.
		if length == 0 {
			size = 0
		}
		if length > most {
			return nil, errValueCount
		}
		if !rest.skip(size) {
			// Some writers do not pad the last group.
			if isPacked && missing*int64(width) <= 8*int64(len(rest)) {
				return slices.Concat(runs, make([]byte, int(size)-len(rest))), nil
			}
			return nil, errValueCount
		}
		missing -= int64(length)
	}
	return runs[:len(runs)-len(rest)], nil
}

// skipDeltas returns what follows count numbers that are packed as differences. After a header
// with the first number come blocks, each with a base, the widths of its miniblocks, and the miniblocks.
func skipDeltas(deltas []byte, count int, maxWidth uint64) ([]byte, error) {
	rest := remainder(deltas)
	var header [4]uint64
	for i := range header {
		var ok bool
		header[i], ok = rest.varint()
		if !ok {
			return nil, errValueCount
		}
	}
	perBlock := header[0]
	parts := header[1]
	total := header[2]
	if total != uint64(count) || perBlock > maxDeltaBlock || parts == 0 || perBlock/parts == 0 {
		return nil, errValueCount
	}
	perPart := perBlock / parts
	for missing := int64(count) - 1; missing > 0; {
		_, ok := rest.varint()
		widths := rest
		if !ok || !rest.skip(parts) {
			return nil, errValueCount
		}
		for i := uint64(0); i < parts && missing > 0; i++ {
			width := uint64(widths[i])
			needed := (min(perPart, uint64(missing))*width + 7) / 8
			if width > maxWidth || needed > uint64(len(rest)) {
				return nil, errValueCount
			}
			// Some writers do not pad the last miniblock.
			rest.skip(min(perPart*width/8, uint64(len(rest))))
			missing -= int64(perPart)
		}
	}
	return rest, nil
}
