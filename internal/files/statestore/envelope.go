package statestore

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"math"
)

// A blob is a header, any number of records and a trailer. Numbers are little-endian.
//
//	header   magic [8]byte, version uint32, sum uint32
//	record   length uint64, sum uint32, data [length]byte
//	trailer  2^64-1 uint64, sum uint32
//
// Each sum is the CRC32C of all but the sums from the start of the blob to the end of its own
// frame, so a record that is dropped, repeated or moved fails like one that is damaged.
const (
	magic      = "SSTPBLOB"
	version    = 1
	headerSize = len(magic) + 4 + 4
	frameSize  = 8 + 4
	endMark    = math.MaxUint64
	// Records larger than this mostly bypass the buffer.
	bufferSize = 64 << 10
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// encoder writes an envelope. After a failed write, all later ones fail in the same way.
type encoder struct {
	out   *bufio.Writer
	sum   uint32
	frame [frameSize]byte
}

func newEncoder(out io.Writer) *encoder {
	header := binary.LittleEndian.AppendUint32([]byte(magic), version)
	e := &encoder{out: bufio.NewWriterSize(out, bufferSize), sum: crc32.Checksum(header, castagnoli)}
	_, _ = e.out.Write(binary.LittleEndian.AppendUint32(header, e.sum))
	return e
}

func (e *encoder) record(data []byte) error { return e.writeFrame(uint64(len(data)), data) }

func (e *encoder) finish() error {
	if err := e.writeFrame(endMark, nil); err != nil {
		return err
	}
	return e.out.Flush()
}

func (e *encoder) writeFrame(length uint64, data []byte) error {
	binary.LittleEndian.PutUint64(e.frame[:], length)
	e.sum = extendSum(e.sum, &e.frame, data)
	binary.LittleEndian.PutUint32(e.frame[8:], e.sum)
	if _, err := e.out.Write(e.frame[:]); err != nil {
		return err
	}
	_, err := e.out.Write(data)
	return err
}

func extendSum(sum uint32, frame *[frameSize]byte, data []byte) uint32 {
	return crc32.Update(crc32.Update(sum, castagnoli, frame[:8]), castagnoli, data)
}

// decode passes each record of an envelope of the given size to yield, until that returns false.
// It allocates no more than size, and one buffer serves all the records.
func decode(source io.Reader, size int64, yield func([]byte) bool) error {
	d := decoder{in: bufio.NewReaderSize(source, int(min(size, bufferSize))), left: size}
	sum, err := d.header()
	if err != nil {
		return err
	}
	var frame [frameSize]byte
	buffer := []byte{}
	for number := 1; ; number++ {
		if err := d.read(frame[:]); err != nil {
			return err
		}
		length := binary.LittleEndian.Uint64(frame[:])
		stored := binary.LittleEndian.Uint32(frame[8:])
		if length == endMark {
			return d.trailer(extendSum(sum, &frame, nil) == stored)
		}
		if length > uint64(min(d.left, math.MaxInt)) {
			return fmt.Errorf("%w: cut off in record %d, which claims %d bytes where %d are left",
				ErrCorrupt, number, length, d.left)
		}
		if int(length) > len(buffer) {
			buffer = make([]byte, length)
		}
		data := buffer[:length:length]
		if err := d.read(data); err != nil {
			return err
		}
		sum = extendSum(sum, &frame, data)
		if sum != stored {
			return fmt.Errorf("%w: record %d does not match its checksum", ErrCorrupt, number)
		}
		if !yield(data) {
			return nil
		}
	}
}

type decoder struct {
	in   io.Reader
	left int64
}

// read blames the blob only if its stored size is too small. A stream that ends before that size
// is a broken connection, and the blob may well be sound.
func (d *decoder) read(p []byte) error {
	if int64(len(p)) > d.left {
		return fmt.Errorf("%w: cut off before its trailer", ErrCorrupt)
	}
	d.left -= int64(len(p))
	_, err := io.ReadFull(d.in, p)
	if err == io.EOF {
		return io.ErrUnexpectedEOF
	}
	return err
}

func (d *decoder) header() (sum uint32, err error) {
	var header [headerSize]byte
	if err := d.read(header[:]); err != nil {
		return 0, err
	}
	sum = crc32.Checksum(header[:headerSize-4], castagnoli)
	switch found := binary.LittleEndian.Uint32(header[len(magic):]); {
	case string(header[:len(magic)]) != magic:
		return 0, fmt.Errorf("%w: it does not begin as Superstep's state files do", ErrCorrupt)
	case sum != binary.LittleEndian.Uint32(header[headerSize-4:]):
		return 0, fmt.Errorf("%w: the header does not match its checksum", ErrCorrupt)
	case found != version:
		return 0, fmt.Errorf(
			"it has format version %d, and this program reads version %d: a later release of Superstep wrote it",
			found, version)
	}
	return sum, nil
}

func (d *decoder) trailer(matches bool) error {
	switch {
	case !matches:
		return fmt.Errorf("%w: the trailer does not match the records", ErrCorrupt)
	case d.left > 0:
		return fmt.Errorf("%w: %d bytes follow the trailer", ErrCorrupt, d.left)
	}
	return nil
}
