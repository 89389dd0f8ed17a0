package parquet

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go"
)

// A row group is held in memory until it reaches one of these.
const maxGroupRows, maxGroupBytes = 1 << 17, 64 << 20

// Writer makes a file of packed rows. The first row gives the columns their types. The same writes
// always give the same bytes.
type Writer struct {
	out     io.Writer
	columns []string
	// file and types are nil before the first row.
	file  *parquet.GenericWriter[any]
	types []Type
	// held counts the bytes since the last group that was ended for its size.
	held   int
	values []parquet.Value
	rows   []parquet.Row
}

// NewWriter returns a writer, which must be closed. Readers want at least one column, so rows
// without cells get the column matches, which is true.
func NewWriter(out io.Writer, columns []string) *Writer { return &Writer{out: out, columns: columns} }

var errMalformed = errors.New("malformed rows for Parquet")

// Write takes whole rows.
func (w *Writer) Write(packed []byte) (int, error) {
	w.values, w.rows = w.values[:0], w.rows[:0]
	for rest := packed; len(rest) > 0; {
		var err error
		if w.file == nil {
			err = w.begin(rest)
		}
		if err == nil {
			rest, err = w.unpackRow(rest)
		}
		if err != nil {
			return 0, err
		}
	}
	if len(w.rows) == 0 {
		return 0, nil
	}
	_, err := w.file.WriteRows(w.rows)
	w.held += len(packed)
	if err == nil && w.held >= maxGroupBytes {
		w.held = 0
		err = w.file.Flush()
	}
	return len(packed), err
}

// Close writes the last group and the footer.
func (w *Writer) Close() error {
	if w.file == nil {
		if err := w.begin(nil); err != nil {
			return err
		}
	}
	return w.file.Close()
}

// orderedGroup keeps its fields in order, where a parquet.Group sorts them by name.
type orderedGroup struct {
	parquet.Group
	fields []parquet.Field
}

func (g orderedGroup) Fields() []parquet.Field { return g.fields }

func (g *orderedGroup) add(name string, t Type) {
	node := parquet.Optional(nodeOf(t))
	g.Group[name], g.fields = node, append(g.fields, parquet.Group{name: node}.Fields()...)
}

func nodeOf(t Type) parquet.Node {
	switch t {
	case Bool:
		return parquet.Leaf(parquet.BooleanType)
	case Int:
		return parquet.Int(64)
	case Uint:
		return parquet.Uint(64)
	case Double:
		return parquet.Leaf(parquet.DoubleType)
	case JSON:
		return parquet.Encoded(parquet.JSON(), &parquet.Plain)
	default:
		return parquet.Encoded(parquet.String(), &parquet.RLEDictionary)
	}
}

// begin takes a column for text if its first cell is null or there are no rows.
func (w *Writer) begin(firstRow []byte) error {
	schema := orderedGroup{Group: parquet.Group{}}
	for _, name := range w.columns {
		if schema.Group[name] != nil {
			return fmt.Errorf("a Parquet file cannot have two columns named %.60q", name)
		}
		var t Type
		t, _, firstRow = nextCell(firstRow)
		if t == Null || t == malformed {
			t = Text
		}
		w.types = append(w.types, t)
		schema.add(name, t)
	}
	if len(w.columns) == 0 {
		schema.add("matches", Bool)
	}
	w.file = newFile(w.out, parquet.NewSchema("rows", schema))
	return nil
}

func newFile(out io.Writer, schema *parquet.Schema) *parquet.GenericWriter[any] {
	// Pages of the first version, and Snappy, are what every reader knows.
	return parquet.NewGenericWriter[any](out, schema,
		parquet.DataPageVersion(1), parquet.Compression(&parquet.Snappy), parquet.MaxRowsPerRowGroup(maxGroupRows))
}

func (w *Writer) unpackRow(packed []byte) (rest []byte, err error) {
	start := len(w.values)
	for i, want := range w.types {
		t, content, rest := nextCell(packed)
		packed = rest
		switch t {
		case Null:
			w.values = append(w.values, parquet.NullValue().Level(0, 0, i))
		case malformed, RowEnd:
			return nil, errMalformed
		case want:
			w.values = append(w.values, valueOf(t, content).Level(0, 1, i))
		default:
			return nil, fmt.Errorf("the column %.60q has values of several types, which Parquet cannot hold; use jsonl",
				w.columns[i])
		}
	}
	if len(w.types) == 0 {
		w.values = append(w.values, parquet.BooleanValue(true).Level(0, 1, 0))
	}
	w.rows = append(w.rows, w.values[start:])
	t, _, rest := nextCell(packed)
	if t != RowEnd {
		return nil, errMalformed
	}
	return rest, nil
}

func valueOf(t Type, content []byte) parquet.Value {
	switch t {
	case Text, JSON:
		return parquet.ByteArrayValue(content)
	case Bool:
		return parquet.BooleanValue(content[0] != 0)
	case Double:
		return parquet.Double.Value(content)
	default:
		return parquet.Int64Value(int64(binary.LittleEndian.Uint64(content)))
	}
}
