package parquet

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

// No block of these formats expands more, so a larger claim is refused before it is allocated.
const maxSnappyRatio, maxLZ4Ratio, maxZstdRatio = 22, 255, 1 << 15

// wideCopyMargin lets zstd copy in whole words up to the end.
const wideCopyMargin = 64

var errPageSize = errors.New("a page does not have the size that it claims")

// The decoder can be shared. It stops at the capacity of the buffer that it is given.
var zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecoderConcurrency(0), zstd.WithDecodeAllCapLimit(true))
})

// decompress returns exactly size bytes, in buffer if they fit. The library's own codecs know no
// bound: on a damaged block of LZ4, for one, it doubles its buffer until memory runs out.
func decompress(buffer, packed []byte, codec format.CompressionCodec, size int) (plain []byte, err error) {
	if size < 0 {
		return nil, errPageSize
	}
	// Some writers give an empty page no compressed form at all.
	if size == 0 {
		return buffer[:0], nil
	}
	switch codec {
	case format.Snappy:
		if claimed, _ := snappy.DecodedLen(packed); claimed != size || size/maxSnappyRatio > len(packed) {
			return nil, errPageSize
		}
		plain, err = snappy.Decode(slices.Grow(buffer[:0], size)[:size], packed)
	case format.Lz4Raw:
		if size/maxLZ4Ratio > len(packed) {
			return nil, errPageSize
		}
		plain = slices.Grow(buffer[:0], size)[:size]
		var n int
		n, err = lz4.UncompressBlock(packed, plain)
		plain = plain[:n]
	case format.Zstd:
		if size/maxZstdRatio > len(packed) {
			return nil, errPageSize
		}
		var decoder *zstd.Decoder
		decoder, err = zstdDecoder()
		if err == nil {
			plain, err = decoder.DecodeAll(packed, slices.Grow(buffer[:0], size+wideCopyMargin))
		}
	case format.Gzip:
		var stream *gzip.Reader
		stream, err = gzip.NewReader(bytes.NewReader(packed))
		if err == nil {
			plain, err = readJustPast(buffer, stream, size)
		}
	case format.Brotli:
		plain, err = readJustPast(buffer, brotli.NewReader(bytes.NewReader(packed)), size)
	default:
		return nil, fmt.Errorf("the compression %s is not supported; use Snappy, zstd, gzip, Brotli or raw LZ4", codec)
	}
	if err != nil {
		return nil, fmt.Errorf("a page cannot be decompressed: %w", err)
	}
	if len(plain) != size {
		return nil, errPageSize
	}
	return plain, nil
}

// readJustPast grows the buffer only as bytes arrive.
func readJustPast(buffer []byte, stream io.Reader, size int) ([]byte, error) {
	plain := bytes.NewBuffer(buffer[:0])
	_, err := plain.ReadFrom(io.LimitReader(stream, int64(size)+1))
	return plain.Bytes(), err
}
