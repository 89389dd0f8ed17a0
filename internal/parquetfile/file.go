// Package parquetfile reads and writes flat tables in Parquet. It is the only user of the Parquet
// library, which trusts a file more than we can.
package parquetfile

import (
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go"
)

// Each column that is read has a buffer. A store of objects answers a few long reads faster than many
// short ones, so the buffers are large unless together they would pass allBuffers.
const leastBuffer, largestBuffer, allBuffers = 1 << 10, 1 << 20, 64 << 20

// bufferSize gives powers of two, because the library keeps a pool for each size.
func bufferSize(fileSize int64, columns int) int {
	size := largestBuffer
	for size > leastBuffer && (int64(size) >= 2*fileSize || columns > allBuffers/size) {
		size /= 2
	}
	return size
}

// openBuffered opens a wide file twice, since the library wants the size before it tells the columns.
func openBuffered(r io.ReaderAt, size int64) (*parquet.File, error) {
	open := func(buffer int) (*parquet.File, error) {
		return parquet.OpenFile(r, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true), parquet.ReadBufferSize(buffer))
	}
	first := bufferSize(size, 1)
	file, err := open(first)
	if err != nil {
		return nil, err
	}
	if fitting := bufferSize(size, len(file.Root().Columns())); fitting < first {
		return open(fitting)
	}
	return file, nil
}

// File is a table whose row groups can be read in any order, and at the same time.
type File struct {
	Columns []Column
	// Groups has at least one row in each.
	Groups []Group
}

// Column is a column at the top of the schema.
type Column struct {
	Name string
	// Unreadable says what the column holds, if that has no spelling as text.
	Unreadable string

	leaf  int
	spell speller
}

// Group is a row group.
type Group struct {
	// Before counts the rows of the earlier groups.
	Before, Rows int64

	chunks []parquet.ColumnChunk
}

// Open reads the footer of a file.
func Open(r io.ReaderAt, size int64) (_ *File, err error) {
	defer containPanic(&err)
	if err := checkFooter(r, size); err != nil {
		return nil, err
	}
	file, err := openBuffered(r, size)
	if err != nil {
		return nil, unreadable(err)
	}
	f := &File{}
	for _, c := range file.Root().Columns() {
		column := Column{Name: c.Name(), Unreadable: "lists, maps or structs", leaf: c.Index()}
		if c.Leaf() && !c.Repeated() {
			if column.spell, column.Unreadable = spellerOf(c.Type()), ""; column.spell == nil {
				column.Unreadable = "values of the type " + c.Type().String()
			}
		}
		f.Columns = append(f.Columns, column)
	}
	var rows int64
	for _, group := range file.RowGroups() {
		if group.NumRows() > 0 {
			f.Groups = append(f.Groups, Group{rows, group.NumRows(), group.ColumnChunks()})
			rows += group.NumRows()
		}
	}
	if rows != file.NumRows() {
		return nil, unreadable(fmt.Errorf("its footer promises %d rows, but its row groups have %d", file.NumRows(), rows))
	}
	return f, nil
}

// Names lists the columns.
func (f *File) Names() []string {
	names := make([]string, len(f.Columns))
	for i, c := range f.Columns {
		names[i] = c.Name
	}
	return names
}

func unreadable(cause error) error {
	return fmt.Errorf("the Parquet file is damaged or cannot be read: %w", cause)
}

// containPanic is deferred around the library, which indexes by numbers from the file.
func containPanic(err *error) {
	if value := recover(); value != nil {
		*err = unreadable(fmt.Errorf("%v", value))
	}
}
