package parquet

import (
	"context"
	"fmt"

	"github.com/parquet-go/parquet-go"
)

const rowsPerCancelCheck = 1024

// Row is one row of the columns that were asked for. It is valid during the call that gets it.
type Row struct {
	// Number counts the rows of the file from 1.
	Number  int64
	cursors []*cursor
}

// Text spells a cell, which is empty if it is null. The bytes of a string are not checked.
func (r *Row) Text(column int) []byte {
	c := r.cursors[column]
	if c.cell == nil {
		return nil
	}
	c.text = c.column.spell(c.text[:0], c.cell)
	return c.text
}

// Double returns a cell if it is stored as a float64, which spares spelling it.
func (r *Row) Double(column int) (float64, bool) {
	c := r.cursors[column]
	if c.cell == nil || !c.holdsDoubles {
		return 0, false
	}
	return double(c.cell), true
}

// Scan passes each row of a group to visit, and stops at the first error. It decodes only the given
// columns, none of which may be Unreadable.
func (f *File) Scan(ctx context.Context, group Group, columns []int, visit func(*Row) error) (err error) {
	defer containPanic(&err)
	row := &Row{Number: group.Before, cursors: make([]*cursor, len(f.Columns))}
	var cursors []*cursor
	for _, i := range columns {
		c := &cursor{column: f.Columns[i], unread: group.Rows}
		c.holdsDoubles = c.column.stored.Kind() == parquet.Double
		if c.chunk, err = openChunk(f.content, &group.chunks[c.column.leaf].MetaData, c.column.stored,
			len(columns)); err != nil {
			return c.describe(err)
		}
		row.cursors[i] = c
		cursors = append(cursors, c)
	}
	for done := range group.Rows {
		if done%rowsPerCancelCheck == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		for _, c := range cursors {
			if err := c.next(); err != nil {
				return c.describe(err)
			}
		}
		row.Number++
		if err := visit(row); err != nil {
			return err
		}
	}
	for _, c := range cursors {
		if err := c.finish(); err != nil {
			return c.describe(err)
		}
	}
	return nil
}

// cursor steps through the cells of one column in one group.
type cursor struct {
	column       Column
	holdsDoubles bool
	chunk        *chunk
	// unread counts the rows of the pages to come.
	unread int64
	page   page
	// cell has the stored bytes of the current row, and text their spelling.
	cell, text []byte
}

func (c *cursor) describe(err error) error {
	return unreadable(fmt.Errorf("in the column %.60q, %w", c.column.Name, err))
}

func (c *cursor) next() error {
	for c.page.left == 0 {
		if err := c.loadNextPage(); err != nil {
			return err
		}
	}
	c.cell = c.page.next()
	return nil
}

// finish makes sure that no page has rows beyond those of the group.
func (c *cursor) finish() error {
	for !c.chunk.done() {
		if err := c.loadNextPage(); err != nil {
			return err
		}
	}
	return nil
}

func (c *cursor) loadNextPage() error {
	if c.chunk.done() {
		return fmt.Errorf("the last %d rows of a row group are missing", c.unread)
	}
	header, body, err := c.chunk.nextPage()
	if err == nil {
		err = c.page.load(&c.column, header, body, c.chunk.codec, c.unread)
	}
	c.unread -= int64(c.page.left)
	return err
}
