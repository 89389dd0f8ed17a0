package parquet

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/parquet-go/parquet-go/encoding/rle"
	"github.com/parquet-go/parquet-go/format"
)

// maxPageRows bounds the memory of a page, whose few bytes of runs may stand for any number of rows.
const maxPageRows = 1 << 27

// olderDictionary is how files of version 1 mark both a dictionary and the indexes into it.
const olderDictionary = format.PlainDictionary //nolint:staticcheck // Such files are still written.

var presenceEncoding = &rle.Encoding{BitWidth: 1}

// page is the latest page of a chunk, with the dictionary that came before it. Its buffers serve
// the next page too.
type page struct {
	// left counts the cells that next has not given, and taken the values that it has.
	left, taken int
	// present has a byte for each of the cells that are left, or is empty if none is null.
	present []byte
	// indexes point into the dictionary. If indexed, they stand in for the values.
	indexes            []int32
	indexed            bool
	values, dictionary values

	plain, levels []byte
}

// next returns nil for a null.
func (p *page) next() []byte {
	p.left--
	if len(p.present) > 0 {
		isNull := p.present[0] == 0
		p.present = p.present[1:]
		if isNull {
			return nil
		}
	}
	p.taken++
	if p.indexed {
		return p.dictionary.at(int(p.indexes[p.taken-1]))
	}
	return p.values.at(p.taken - 1)
}

// load decodes a page that may have up to maxRows rows. Only a data page has any.
func (p *page) load(
	column *Column, header *format.PageHeader, body []byte, codec format.CompressionCodec, maxRows int64,
) (err error) {
	size := int(header.UncompressedPageSize)
	switch {
	case header.Type == format.DictionaryPage && header.DictionaryPageHeader.Valid:
		if body, err = p.expand(body, codec, size); err != nil {
			return err
		}
		h := &header.DictionaryPageHeader.V
		if h.Encoding != format.Plain && h.Encoding != olderDictionary {
			return unsupportedEncoding(h.Encoding)
		}
		return p.dictionary.decode(column.stored, format.Plain, body, int(h.NumValues))

	case header.Type == format.DataPage && header.DataPageHeader.Valid:
		if body, err = p.expand(body, codec, size); err != nil {
			return err
		}
		h := &header.DataPageHeader.V
		var levels []byte
		if column.optional {
			if h.DefinitionLevelEncoding != format.RLE {
				return unsupportedEncoding(h.DefinitionLevelEncoding)
			}
			if levels, body, err = cutSized(body); err != nil {
				return err
			}
		}
		return p.loadCells(column, h.Encoding, levels, body, int(h.NumValues), maxRows)

	case header.Type == format.DataPageV2 && header.DataPageHeaderV2.Valid:
		// The levels of this version come first, and are never compressed.
		h := &header.DataPageHeaderV2.V
		start := int(h.RepetitionLevelsByteLength)
		end := start + int(h.DefinitionLevelsByteLength)
		if start < 0 || end < start || end > len(body) {
			return errPageSize
		}
		if h.IsCompressed.Valid && !h.IsCompressed.V {
			codec = format.Uncompressed
		}
		encoded, err := p.expand(body[end:], codec, size-end)
		if err != nil {
			return err
		}
		if err := p.loadCells(column, h.Encoding, body[start:end], encoded, int(h.NumValues), maxRows); err != nil {
			return err
		}
		if bytes.Count(p.present, []byte{0}) != int(h.NumNulls) {
			return errors.New("a page does not have as many nulls as it claims")
		}
		return nil

	case header.Type == format.IndexPage:
		return nil
	}
	return errors.New("a page is of an unknown kind")
}

func (p *page) expand(body []byte, codec format.CompressionCodec, size int) (_ []byte, err error) {
	if codec == format.Uncompressed {
		return body, nil
	}
	p.plain, err = decompress(p.plain, body, codec, size)
	return p.plain, err
}

// cutSized cuts off bytes that follow their length.
func cutSized(encoded []byte) (sized, rest []byte, err error) {
	const lengthSize = 4
	if len(encoded) < lengthSize || int64(binary.LittleEndian.Uint32(encoded)) > int64(len(encoded)-lengthSize) {
		return nil, nil, errPageSize
	}
	end := lengthSize + int(binary.LittleEndian.Uint32(encoded))
	return encoded[lengthSize:end], encoded[end:], nil
}

func (p *page) loadCells(
	column *Column, encoding format.Encoding, levels, encoded []byte, rows int, maxRows int64,
) (err error) {
	if rows < 0 || int64(rows) > maxRows {
		return fmt.Errorf("a page claims %d rows, but its row group has %d left", rows, maxRows)
	}
	if rows > maxPageRows {
		return fmt.Errorf("a page of %d rows is over the limit of %d; write smaller row groups", rows, maxPageRows)
	}
	count := rows
	p.present = nil
	if column.optional {
		if count, err = p.loadPresence(levels, rows); err != nil {
			return err
		}
	}
	p.indexed = encoding == format.RLEDictionary || encoding == olderDictionary
	if p.indexed {
		err = p.loadIndexes(encoded, count)
	} else {
		err = p.values.decode(column.stored, encoding, encoded, count)
	}
	p.left, p.taken = rows, 0
	return err
}

// loadPresence counts the cells that are not null.
func (p *page) loadPresence(levels []byte, rows int) (count int, err error) {
	if levels, err = trimRuns(levels, 1, rows); err != nil {
		return 0, err
	}
	if p.levels, err = presenceEncoding.DecodeLevels(p.levels, levels); err != nil {
		return 0, err
	}
	count = bytes.Count(p.levels[:rows], []byte{1})
	if count < rows {
		p.present = p.levels[:rows]
		if bytes.Count(p.present, []byte{0}) != rows-count {
			return 0, errors.New("a cell is neither null nor present")
		}
	}
	return count, nil
}

// loadIndexes reads a width in bits, and runs of that width.
func (p *page) loadIndexes(encoded []byte, count int) error {
	if count == 0 {
		return nil
	}
	if len(encoded) == 0 {
		return errValueCount
	}
	width, runs := int(encoded[0]), encoded[1:]
	// Indexes of no bits are all 0, and some writers leave their run out.
	if width == 0 && len(runs) == 0 {
		runs = binary.AppendUvarint(nil, uint64(count)<<1)
	}
	runs, err := trimRuns(runs, width, count)
	if err != nil {
		return err
	}
	if p.indexes, err = (&rle.Encoding{BitWidth: width}).DecodeInt32(p.indexes, runs); err != nil {
		return err
	}
	for _, index := range p.indexes[:count] {
		if index < 0 || int(index) >= p.dictionary.count {
			return errors.New("a cell is not in the dictionary")
		}
	}
	return nil
}
