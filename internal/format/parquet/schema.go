package parquet

import "io"

// Schema spells the names and the types of the columns.
func (f *File) Schema() string { return f.schema.String() }

// WriteEmpty writes a file that has the same schema, and no rows.
func (f *File) WriteEmpty(out io.Writer) error { return newFile(out, f.schema).Close() }
