package parquetfile

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go"
)

const valuesPerRead = 1024

// Row is one row of the columns that were asked for. It is valid during the call that gets it.
type Row struct {
	// Number counts the rows of the file from 1.
	Number  int64
	cursors []*cursor
}

// Text spells a cell, which is empty if it is null. The bytes of a string are not checked.
func (r *Row) Text(column int) []byte {
	c := r.cursors[column]
	if value := &c.values[c.at]; !value.IsNull() {
		c.text = c.column.spell(c.text[:0], *value)
		return c.text
	}
	return nil
}

// Double returns a cell if it is stored as a float64, which spares spelling it.
func (r *Row) Double(column int) (float64, bool) {
	c := r.cursors[column]
	value := &c.values[c.at]
	return value.Double(), value.Kind() == parquet.Double
}

// Scan passes each row of a group to visit, and stops at the first error. It decodes only the given
// columns, none of which may be Unreadable.
func (f *File) Scan(ctx context.Context, group Group, columns []int, visit func(*Row) error) (err error) {
	defer containPanic(&err)
	row := &Row{Number: group.Before, cursors: make([]*cursor, len(f.Columns))}
	var cursors []*cursor
	perRead := min(group.Rows, valuesPerRead)
	for _, i := range columns {
		c := &cursor{column: f.Columns[i], pages: group.chunks[f.Columns[i].leaf].Pages(), values: make([]parquet.Value, 0, perRead)}
		defer c.close()
		row.cursors[i], cursors = c, append(cursors, c)
	}
	// One step past the last row shows that no column has more.
	for done := int64(0); ; done++ {
		if done%valuesPerRead == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		for _, c := range cursors {
			if more, err := c.next(); err != nil {
				return unreadable(err)
			} else if more != (done < group.Rows) {
				return unreadable(fmt.Errorf("the column %.60q does not have the %d values of its row group", c.column.Name, group.Rows))
			}
		}
		if done == group.Rows {
			return nil
		}
		row.Number++
		if err := visit(row); err != nil {
			return err
		}
	}
}

// cursor steps through the values of one column in one group.
type cursor struct {
	column Column
	pages  parquet.Pages
	// page holds the bytes of values. reader is nil once it has given all of them.
	page   parquet.Page
	reader parquet.ValueReader
	values []parquet.Value
	at     int
	text   []byte
}

func (c *cursor) next() (more bool, err error) {
	for c.at++; c.at >= len(c.values); {
		if c.reader == nil {
			parquet.Release(c.page)
			if c.page, err = c.pages.ReadPage(); errors.Is(err, io.EOF) {
				return false, nil
			} else if err != nil {
				return false, err
			}
			c.reader = c.page.Values()
		}
		n, err := c.reader.ReadValues(c.values[:cap(c.values)])
		if err != nil && !errors.Is(err, io.EOF) {
			return false, err
		}
		if c.values, c.at = c.values[:n], 0; err != nil || n == 0 {
			c.reader = nil
		}
	}
	return true, nil
}

func (c *cursor) close() {
	parquet.Release(c.page)
	_ = c.pages.Close() // They were only read.
}
