package parquet

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

const (
	// A store of objects answers a few long reads faster than many short ones, so each column reads
	// far ahead, unless together they would pass allReadAhead.
	leastReadAhead, largestReadAhead, allReadAhead = 1 << 10, 1 << 20, 64 << 20
	// maxPageHeader leaves room for statistics, which may hold two whole cells.
	maxPageHeader = 16 << 20
)

// chunk cuts the bytes of one column in one group into pages.
type chunk struct {
	codec     format.CompressionCodec
	content   io.ReaderAt
	at, end   int64
	readAhead int
	// window is the part of buffer that has been read and not yet taken. It ends at at.
	buffer, window []byte
}

func openChunk(
	content *io.SectionReader, meta *format.ColumnMetaData, stored parquet.Type, columns int,
) (*chunk, error) {
	start := meta.DataPageOffset
	if meta.DictionaryPageOffset != 0 {
		start = meta.DictionaryPageOffset
	}
	if size := meta.TotalCompressedSize; start < 0 || size < 0 || size > content.Size()-start {
		return nil, errors.New("the pages lie outside the file")
	}
	if kind := stored.Kind(); kind != nullKind && kind != parquet.Kind(meta.Type) {
		return nil, fmt.Errorf("the schema has values of the type %s, but a row group has %s", kind, meta.Type)
	}
	return &chunk{
		codec: meta.Codec, content: content, at: start, end: start + meta.TotalCompressedSize,
		readAhead: min(max(allReadAhead/columns, leastReadAhead), largestReadAhead),
	}, nil
}

func (c *chunk) left() int64 { return int64(len(c.window)) + c.end - c.at }

func (c *chunk) done() bool { return c.left() == 0 }

// fill makes the window n bytes long, or as long as the rest of the chunk.
func (c *chunk) fill(n int) error {
	kept := len(c.window)
	if kept >= n || c.at == c.end {
		return nil
	}
	more := int(min(int64(n-kept)+int64(c.readAhead), c.end-c.at))
	c.buffer = append(slices.Grow(c.buffer[:0], kept+more), c.window...)[:kept+more]
	if read, err := c.content.ReadAt(c.buffer[kept:], c.at); read < more {
		return err
	}
	c.window, c.at = c.buffer, c.at+int64(more)
	return nil
}

func (c *chunk) take(n int) []byte {
	taken := c.window[:n:n]
	c.window = c.window[n:]
	return taken
}

// nextPage returns a body that is valid until the next call.
func (c *chunk) nextPage() (*format.PageHeader, []byte, error) {
	header, err := c.nextHeader()
	if err != nil {
		return nil, nil, err
	}
	size := int(header.CompressedPageSize)
	if size < 0 || int64(size) > c.left() {
		return nil, nil, errors.New("a page claims more bytes than its row group has")
	}
	if err := c.fill(size); err != nil {
		return nil, nil, err
	}
	body := c.take(size)
	if header.CRC != 0 && uint32(header.CRC) != crc32.ChecksumIEEE(body) {
		return nil, nil, errors.New("a page does not match its checksum")
	}
	return header, body, nil
}

// nextHeader widens the window until it holds a header, since nothing tells how long that is.
func (c *chunk) nextHeader() (*format.PageHeader, error) {
	for size := leastReadAhead; size <= maxPageHeader; size *= 2 {
		if err := c.fill(size); err != nil {
			return nil, err
		}
		tried := min(size, len(c.window))
		if rest := remainder(c.window[:tried]); rest.skipValue(thriftStruct, 0) {
			header := &format.PageHeader{}
			return header, thrift.Unmarshal(&thrift.CompactProtocol{}, c.take(tried-len(rest)), header)
		}
	}
	return nil, fmt.Errorf("the header of a page is malformed, or longer than %d MiB", maxPageHeader>>20)
}
