// Package snapshot reads and writes .ssg files: a whole graph as the arrays that it has in memory.
// docs/internals/snapshot.md describes the format.
package snapshot

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
)

// Magic opens every snapshot. Its high bit and line endings expose a transfer as text.
const Magic = "\x89SSG\r\n\x1a\n"

const (
	version = 1

	// The header keeps this shape in every version.
	versionAt, countAt, tableSumAt, headerSumAt, headerSize = 8, 12, 16, 20, 24

	nameSize  = 24
	entrySize = nameSize + 8
	sumSize   = 4
	alignment = 64
	// A block has its own checksum, and stays in the cache between the two checks of it.
	blockSize = 256 << 10
	// Far enough from the end of an int that sums of two sizes cannot overflow.
	maxFileSize = math.MaxInt / 4
)

var (
	le         = binary.LittleEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)

	errNotSnapshot = errors.New("not a snapshot")
	errCutShort    = damaged("it is cut short")
	errOverlong    = damaged("there is data after its end")
	errTooLarge    = errors.New("the snapshot is too large for this machine")
)

func damaged(format string, args ...any) error {
	return fmt.Errorf("the snapshot is damaged: "+format, args...)
}

func checksum(b []byte) uint32 { return crc32.Checksum(b, castagnoli) }

func checkByteOrder() error {
	if binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		return errors.New("snapshots are not supported on big-endian machines")
	}
	return nil
}

// layout says where the sections of a file lie. The checksums of their blocks follow them.
type layout struct {
	sections       []section
	sumsAt, blocks int
}

type section struct {
	name                     string
	offset, size, firstBlock int
}

func (l *layout) fileSize() int { return l.sumsAt + sumSize*l.blocks }

func aligned(size int) int { return (size + alignment - 1) &^ (alignment - 1) }

func blocksIn(size int) int { return (size + blockSize - 1) / blockSize }

func tableEnd(sections int) int { return aligned(headerSize + entrySize*sections) }

// encodeTable returns all that comes before the first section.
func encodeTable(fields []field) []byte {
	b := make([]byte, tableEnd(len(fields)))
	for i, f := range fields {
		entry := b[headerSize+i*entrySize:]
		copy(entry[:nameSize], f.name)
		le.PutUint64(entry[nameSize:], uint64(len(f.bytes())))
	}
	copy(b, Magic)
	le.PutUint32(b[versionAt:], version)
	le.PutUint32(b[countAt:], uint32(len(fields)))
	le.PutUint32(b[tableSumAt:], checksum(b[headerSize:]))
	le.PutUint32(b[headerSumAt:], checksum(b[:headerSumAt]))
	return b
}

// IsPartitioned tells from the first 64 bytes of a file whether it claims to be a snapshot with a partition.
func IsPartitioned(start []byte) bool {
	return bytes.HasPrefix(start, []byte(Magic)) && len(start) > headerSize &&
		bytes.HasPrefix(start[headerSize:], []byte(placementSection+"\x00"))
}

// parseHeader returns the number of sections.
func parseHeader(file []byte) (int, error) {
	switch {
	case !bytes.HasPrefix(file, []byte(Magic)):
		return 0, errNotSnapshot
	case len(file) < headerSize:
		return 0, errCutShort
	case checksum(file[:headerSumAt]) != le.Uint32(file[headerSumAt:]):
		return 0, damaged("its header has the wrong checksum")
	}
	switch found := le.Uint32(file[versionAt:]); {
	case found > version:
		return 0, fmt.Errorf("the snapshot has format version %d and this release reads up to %d: use a newer release",
			found, version)
	case found == 0:
		return 0, damaged("it has no format version")
	}
	count := uint64(le.Uint32(file[countAt:]))
	if count > maxFileSize/entrySize {
		return 0, errTooLarge
	}
	return int(count), nil
}

// parseLayout needs the file only up to the end of its table.
func parseLayout(file []byte) (*layout, error) {
	count, err := parseHeader(file)
	if err != nil {
		return nil, err
	}
	l := &layout{sumsAt: tableEnd(count)}
	if len(file) < l.sumsAt {
		return nil, errCutShort
	}
	if checksum(file[headerSize:l.sumsAt]) != le.Uint32(file[tableSumAt:]) {
		return nil, damaged("its table of sections has the wrong checksum")
	}
	for i := range count {
		entry := file[headerSize+i*entrySize:]
		size := le.Uint64(entry[nameSize:])
		if size > maxFileSize || l.sumsAt > maxFileSize {
			return nil, errTooLarge
		}
		s := section{string(bytes.TrimRight(entry[:nameSize], "\x00")), l.sumsAt, int(size), l.blocks}
		l.sections = append(l.sections, s)
		l.sumsAt += aligned(s.size)
		l.blocks += blocksIn(s.size)
	}
	return l, nil
}
