package results

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/superstep-graph/superstep/internal/format/rows"
)

type chunk struct {
	data  []byte
	count int
}

func (c *chunk) WriteRows(data []byte, count int) error {
	c.data = append(c.data, data...)
	c.count += count
	return nil
}

func encode(t *testing.T, style rows.Style, cells [][3]string) (c chunk) {
	table := rows.Table{Style: style, Columns: []string{"source", "target", "path"}, Sink: &c}
	e := table.Encoder()
	for _, row := range cells {
		for _, cell := range row {
			e.Text(cell)
		}
		_ = e.End() // Close reports it.
	}
	if err := e.Close(); err != nil {
		t.Fatal(err)
	}
	return c
}

func TestEachStoredRowIsLeftOutOnce(t *testing.T) {
	texts := []string{"", "a", "a,b", "a\tb", "a\nb", `"`, `\`, `\"`, "[{", "=1"}
	formats := []rows.Format{rows.TSV, rows.QuotedTSV, rows.CSV, rows.JSONL, rows.Parquet}
	for seed := range uint64(200) {
		r := rand.New(rand.NewPCG(seed, 0))
		layout := Layout{
			Style: rows.Style{Format: formats[r.IntN(len(formats))], Sorted: r.IntN(2) == 0}, KeyCells: 2 * r.IntN(2),
		}
		draw := func(n int) [][3]string {
			cells := make([][3]string, n)
			for i := range cells {
				cells[i] = [3]string{texts[r.IntN(len(texts))], texts[r.IntN(len(texts))], texts[r.IntN(len(texts))]}
			}
			return cells
		}
		keyOf := func(row [3]string) [3]string {
			if layout.KeyCells > 0 {
				row[2] = ""
			}
			return row
		}
		before := draw(r.IntN(200))
		after := draw(200)
		counts := map[[3]string]int{}
		for _, row := range before {
			counts[keyOf(row)]++
		}
		var fresh [][3]string
		for _, row := range after {
			counts[keyOf(row)]--
			if counts[keyOf(row)] < 0 {
				fresh = append(fresh, row)
			}
		}

		s, err := newStored(layout, int64(len(before)))
		if err != nil {
			t.Fatal(err)
		}
		old := encode(t, layout.Style, before)
		found := encode(t, layout.Style, after)
		want := encode(t, layout.Style, fresh)
		if err := s.WriteRows(old.data, old.count); err != nil {
			t.Fatal(err)
		}
		got, count, err := s.remove(found.data, found.count)
		awaited := len(before) - (len(after) - len(fresh))
		if err != nil || count != want.count || !bytes.Equal(got, want.data) || s.left != int64(awaited) {
			t.Fatalf("seed %d, %+v: %d rows of %d, and %d awaited of %d; %v", seed, layout, count, want.count, s.left,
				awaited, err)
		}
		if err := s.space.Free(); err != nil {
			t.Fatal(err)
		}
	}
}
