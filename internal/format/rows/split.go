package rows

import (
	"errors"

	"github.com/superstep-graph/superstep/internal/format/parquet"
)

var errMalformedChunk = errors.New("malformed rows")

// Split shows visit each row of a chunk that an Encoder has made in this style. A record is the row as the chunk
// has it, with its sort key if there is one. key spells the first keyCells cells, or all if keyCells is 0.
func (s Style) Split(chunk []byte, keyCells int, visit func(record, key []byte)) error {
	for len(chunk) > 0 {
		record, row := s.firstRecord(chunk)
		if len(record) == 0 {
			return errMalformedChunk
		}
		visit(record, s.firstCells(row, keyCells))
		chunk = chunk[len(record):]
	}
	return nil
}

// firstRecord returns nothing if the chunk is malformed.
func (s Style) firstRecord(chunk []byte) (record, row []byte) {
	if !s.Sorted {
		row = s.firstRows(chunk, 1)
		return row, row
	}
	r, end := firstSortRecord(chunk)
	return chunk[:end], r.data[r.keyLength:]
}

func (s Style) firstCells(row []byte, n int) []byte {
	switch {
	case n == 0:
		return row
	case s.Format == Parquet:
		return parquet.FirstCells(row, n)
	case s.Format == JSONL:
		return firstJSONCells(row, n)
	}
	separator := byte('\t')
	if s.Format == CSV {
		separator = ','
	}
	quoted := false
	for i, c := range row {
		if c == '"' && s.Format != TSV {
			quoted = !quoted
		} else if c == separator && !quoted {
			n--
		}
		if n == 0 {
			return row[:i]
		}
	}
	return row
}

// firstJSONCells cuts an object or an array after n members.
func firstJSONCells(row []byte, n int) []byte {
	depth, quoted := 0, false
	for i := 0; i < len(row); i++ {
		switch c := row[i]; {
		case c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == '{' || c == '[':
			depth++
		case c == '}' || c == ']':
			depth--
		case c == ',' && depth == 1:
			n--
		}
		if n == 0 {
			return row[:i]
		}
	}
	return row
}
