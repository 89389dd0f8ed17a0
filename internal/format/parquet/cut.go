package parquet

// FirstCells cuts a packed row after n cells.
func FirstCells(row []byte, n int) []byte {
	rest := row
	for range n {
		_, _, rest = nextCell(rest)
	}
	return row[:len(row)-len(rest)]
}
