// Package parquet reads and writes flat tables in Parquet. It is the only user of the Parquet
// library, which trusts a file more than we can: it allocates whatever a page claims. So this package
// steps through the pages itself, and has the library decode each once its sizes are checked.
package parquet

import (
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// File is a table whose row groups can be read in any order, and at the same time.
type File struct {
	Columns []Column
	// Groups has at least one row in each.
	Groups []Group

	content *io.SectionReader
	schema  *parquet.Schema
}

// Column is a column at the top of the schema.
type Column struct {
	Name string
	// Unreadable says what the column holds, if that has no spelling as text.
	Unreadable string

	leaf     int
	stored   parquet.Type
	optional bool
	spell    speller
}

// Group is a row group.
type Group struct {
	// Before counts the rows of the earlier groups.
	Before, Rows int64

	chunks []format.ColumnChunk
}

// Open reads the footer of a file.
func Open(r io.ReaderAt, size int64) (_ *File, err error) {
	defer containPanic(&err)
	if err := checkFooter(r, size); err != nil {
		return nil, err
	}
	file, err := parquet.OpenFile(r, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, unreadable(err)
	}
	f := &File{content: io.NewSectionReader(r, 0, size), schema: file.Schema()}
	for _, c := range file.Root().Columns() {
		column := Column{Name: c.Name(), Unreadable: "lists, maps or structs", leaf: c.Index()}
		if c.Leaf() && !c.Repeated() {
			column.stored = c.Type()
			column.optional = c.Optional()
			column.spell = spellerOf(c.Type())
			column.Unreadable = ""
			if column.spell == nil {
				column.Unreadable = "values of the type " + c.Type().String()
			}
		}
		f.Columns = append(f.Columns, column)
	}
	var rows int64
	for _, group := range file.Metadata().RowGroups {
		if group.NumRows > 0 {
			f.Groups = append(f.Groups, Group{rows, group.NumRows, group.Columns})
			rows += group.NumRows
		}
	}
	if rows != file.NumRows() {
		return nil, unreadable(fmt.Errorf("its footer promises %d rows, but its row groups have %d",
			file.NumRows(), rows))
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
