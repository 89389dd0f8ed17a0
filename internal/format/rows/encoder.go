package rows

import (
	"encoding/binary"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/format/parquet"
	"github.com/superstep-graph/superstep/internal/text/nameorder"
)

// chunkSize is how much an encoder collects before it passes a chunk on.
const chunkSize = 1 << 17

// Sink takes chunks of encoded rows, from many goroutines at once. It does not keep them.
type Sink interface {
	WriteRows(chunk []byte, rows int) error
}

// Table is the place to which one process writes the rows of a result.
type Table struct {
	Style
	Columns []string
	Sink    Sink
	// IntegerNames makes names sort as numbers.
	IntegerNames bool
	// Warn, if set, is told once that the guard has changed a CSV cell, before the Sink gets that cell.
	Warn func(message string)

	encoders sync.Pool
	warning  sync.Once
}

// Encoder spells rows for one goroutine, cell by cell. A job takes one from its Table for each batch of answers, calls
// a method for each cell and End for each row, and closes it.
type Encoder struct {
	table  *Table
	plain  bool
	buffer []byte
	rows   int
	column int
	// omitted counts the cells of the row that have been left out, as Bindings does with nulls.
	omitted int
	// rowStart and key belong to the row being written, if rows are sorted.
	rowStart int
	key      []byte
	err      error
}

// Encoder returns an encoder, which must be closed.
func (t *Table) Encoder() *Encoder {
	if e, ok := t.encoders.Get().(*Encoder); ok {
		return e
	}
	if slices.ContainsFunc(t.Columns, t.guards) {
		t.warnOfGuard()
	}
	return &Encoder{table: t, plain: t.Format == TSV && !t.Sorted}
}

// Close passes on the remaining rows and returns the first error of the sink.
func (e *Encoder) Close() error {
	e.flush()
	err := e.err
	e.table.encoders.Put(e)
	return err
}

func (e *Encoder) flush() {
	if e.rows > 0 && e.err == nil {
		e.err = e.table.Sink.WriteRows(e.buffer, e.rows)
	}
	e.buffer = e.buffer[:0]
	e.rows = 0
	e.rowStart = 0
}

func (e *Encoder) beginCell() {
	switch format := e.table.Format; {
	case e.table.Arrays:
		e.buffer = append(e.buffer, "[,"[min(e.column, 1)])
	case format == JSONL, format == Bindings:
		e.buffer = append(e.buffer, "{,"[min(e.column-e.omitted, 1)])
		e.buffer = append(AppendJSON(e.buffer, e.table.Columns[e.column]), ':')
	case e.column == 0, format == Parquet:
	case format == CSV:
		e.buffer = append(e.buffer, ',')
	default:
		e.buffer = append(e.buffer, '\t')
	}
	e.column++
}

// Text adds a cell of text.
func (e *Encoder) Text(text string) {
	e.beginCell()
	t := e.table
	if t.Sorted {
		e.key = nameorder.AppendKey(e.key, text, t.IntegerNames)
	}
	switch t.Format {
	case TSV:
		e.buffer = appendTSV(e.buffer, text)
	case JSONL:
		e.buffer = AppendJSON(e.buffer, text)
	case Bindings:
		e.buffer = appendTerm(e.buffer, text)
	case QuotedTSV:
		e.buffer = appendQuotable(e.buffer, text, '\t')
	case CSV:
		if t.guards(text) {
			t.warnOfGuard()
			text = guardPrefix + text
		}
		e.buffer = appendQuotable(e.buffer, text, ',')
	case Parquet:
		e.buffer = parquet.AppendText(e.buffer, parquet.Text, strings.ToValidUTF8(text, "\ufffd"))
	}
}

// Null adds a cell for text that is missing. A format that has no null leaves it empty.
func (e *Encoder) Null() {
	t := e.table
	if t.Format == Bindings {
		e.column++
		e.omitted++
		return
	}
	if !t.Format.HoldsJSON() {
		e.Text("")
		return
	}
	e.beginCell()
	if t.Sorted {
		e.key = nameorder.AppendKey(e.key, "", t.IntegerNames)
	}
	if t.Format == Parquet {
		e.buffer = append(e.buffer, byte(parquet.Null))
	} else {
		e.buffer = append(e.buffer, "null"...)
	}
}

// Pair adds a whole row of two cells of text. It is the inner loop of large answers.
func (e *Encoder) Pair(first, second string) {
	if !e.plain {
		e.Text(first)
		e.Text(second)
	} else {
		e.buffer = appendTSV(append(appendTSV(e.buffer, first), '\t'), second)
	}
	_ = e.End() // Close reports it.
}

// JSON adds a cell that holds a JSON value. In other formats that is text.
func (e *Encoder) JSON(value []byte) {
	switch e.table.Format {
	case JSONL:
		e.beginCell()
		e.buffer = append(e.buffer, value...)
	case Parquet:
		e.beginCell()
		e.buffer = parquet.AppendText(e.buffer, parquet.JSON, mem.String(value))
	default:
		e.Text(mem.String(value))
	}
}

// packs begins a cell, and completes it if the format is Parquet.
func (e *Encoder) packs(t parquet.Type, bits uint64) bool {
	e.beginCell()
	if e.table.Format != Parquet {
		return false
	}
	e.buffer = parquet.AppendBits(e.buffer, t, bits)
	return true
}

// Bool adds a cell with true or false.
func (e *Encoder) Bool(truth bool) {
	var bit uint64
	if truth {
		bit = 1
	}
	if !e.packs(parquet.Bool, bit) {
		e.buffer = strconv.AppendBool(e.buffer, truth)
	}
}

func (e *Encoder) unsigned(n uint64) {
	if !e.packs(parquet.Uint, n) {
		e.buffer = strconv.AppendUint(e.buffer, n, 10)
	}
}

// Int adds a cell with an integer.
func (e *Encoder) Int(n int64) {
	if !e.packs(parquet.Int, uint64(n)) {
		e.buffer = strconv.AppendInt(e.buffer, n, 10)
	}
}

// Float adds a cell with the shortest spelling that reads back as the same number of that size.
// JSON has no infinity, so there it is the string "inf".
func (e *Encoder) Float(x float64, bitSize int) {
	if e.packs(parquet.Double, math.Float64bits(x)) {
		return
	}
	if math.IsInf(x, 0) || math.IsNaN(x) {
		word := nonFiniteWord(x)
		if e.table.Format == JSONL {
			word = `"` + word + `"`
		}
		e.buffer = append(e.buffer, word...)
		return
	}
	e.buffer = AppendFloat(e.buffer, x, bitSize)
}

func nonFiniteWord(x float64) string {
	switch {
	case x > 0:
		return "inf"
	case x < 0:
		return "-inf"
	default:
		return "nan"
	}
}

// AppendFloat appends a finite number as a cell spells it.
func AppendFloat(buffer []byte, x float64, bitSize int) []byte {
	format := byte('f')
	if size := math.Abs(x); size != 0 && size < 1e-6 || size >= 1e21 {
		format = 'e'
	}
	return strconv.AppendFloat(buffer, x, format, -1, bitSize)
}

// End ends a row, and returns the first error of the sink.
func (e *Encoder) End() error {
	switch {
	case e.plain:
	case e.table.Arrays:
		e.buffer = append(e.buffer, "[]"[min(e.column, 1):]...)
	case e.table.Format == JSONL, e.table.Format == Bindings:
		e.buffer = append(e.buffer, "{}"[min(e.column-e.omitted, 1):]...)
		e.omitted = 0
	}
	e.buffer = append(e.buffer, '\n')
	e.column = 0
	e.rows++
	if !e.plain && e.table.Sorted {
		e.addKey()
	}
	if len(e.buffer) >= chunkSize {
		e.flush()
	}
	return e.err
}

// addKey turns the row just written into a record: two lengths, the key and the row.
func (e *Encoder) addKey() {
	keyLength, row := len(e.key), e.buffer[e.rowStart:]
	e.key = append(e.key, row...)
	e.buffer = binary.AppendUvarint(binary.AppendUvarint(e.buffer[:e.rowStart], uint64(keyLength)), uint64(len(row)))
	e.buffer = append(e.buffer, e.key...)
	e.key, e.rowStart = e.key[:0], len(e.buffer)
}
