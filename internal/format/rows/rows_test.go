package rows

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/storage/store"
)

func write(t rapid.TB, style Style, limit int64, integers bool, pairs [][]string) string {
	var out bytes.Buffer
	columns := []string{"a", "b"}
	w := NewWriter(&out, style, columns, limit)
	defer w.Release()
	table := &Table{Style: style, Columns: columns, Sink: w, IntegerNames: integers}
	for chunk := range slices.Chunk(pairs, 3) {
		e := table.Encoder()
		for _, pair := range chunk {
			e.Pair(pair[0], pair[1])
		}
		if err := e.Close(); err != nil && !errors.Is(err, ErrEnough) {
			t.Fatal(err)
		}
	}
	if err := w.Finish(context.Background()); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func drawPairs(t *rapid.T, pattern string) [][]string {
	return rapid.SliceOf(rapid.SliceOfN(rapid.StringMatching(pattern), 2, 2)).Draw(t, "pairs")
}

func TestCSVAndJSONAreExactUnderALimit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pairs := drawPairs(t, `[a,"\n\t=\\é\x00\x{2028} #]{1,4}`)
		limit := rapid.IntRange(0, 9).Draw(t, "limit")
		want := pairs[:min(limit, len(pairs))]
		records, err := csv.NewReader(strings.NewReader(write(t, Style{Format: CSV, Raw: true}, int64(limit), false,
			pairs))).ReadAll()
		if err != nil || !slices.EqualFunc(records[1:], want, slices.Equal) {
			t.Fatalf("CSV gives %q, %v", records, err)
		}
		records = nil
		for line := range strings.Lines(write(t, Style{Format: JSONL}, int64(limit), false, pairs)) {
			var row struct{ A, B string }
			err = errors.Join(err, json.Unmarshal([]byte(line), &row))
			records = append(records, []string{row.A, row.B})
		}
		if err != nil || !slices.EqualFunc(records, want, slices.Equal) {
			t.Fatalf("JSON gives %q, %v", records, err)
		}
	})
}

func TestSortingFollowsTheOrderOfNames(t *testing.T) {
	defer func(old int) { sortMemory = old }(sortMemory)
	rapid.Check(t, func(t *rapid.T) {
		sortMemory = rapid.SampledFrom([]int{1, 200, 1 << 20}).Draw(t, "memory")
		catalog := &store.Catalog{TextNames: rapid.Bool().Draw(t, "text")}
		pattern := `[-+]?[0129]{1,3}`
		if catalog.TextNames {
			pattern = `[19a\x00\x01é]{1,3}`
		}
		pairs := drawPairs(t, pattern)
		limit := rapid.SampledFrom([]int64{0, 1, 3, NoLimit}).Draw(t, "limit")
		got := write(t, Style{Format: TSV, Sorted: true}, limit, !catalog.TextNames, pairs)
		slices.SortFunc(pairs, func(a, b []string) int { return slices.CompareFunc(a, b, catalog.CompareNames) })
		if want := write(t, Style{Format: TSV}, limit, false, pairs); got != want {
			t.Fatalf("got %q, want %q", got, want)
		}
	})
}

func TestFormulasAreGuarded(t *testing.T) {
	got := write(t, Style{Format: CSV}, NoLimit, false, [][]string{{"=A1", "@x"}, {"-1.5e3", "-1+1"}, {"+inf", "\tx"}})
	if want := "a,b\n'=A1,'@x\n-1.5e3,'-1+1\n'+inf,\"'\tx\"\n"; got != want {
		t.Errorf("got %q", got)
	}
}

func TestFloats(t *testing.T) {
	e := (&Table{Style: Style{Format: TSV}}).Encoder()
	for _, x := range []float64{0, 0.1, 1e-7, 1e20, 1e21, math.Inf(1), math.Inf(-1), math.NaN()} {
		e.Float(x, 64)
	}
	if got := string(e.buffer); got != "0\t0.1\t1e-07\t100000000000000000000\t1e+21\tinf\t-inf\tnan" {
		t.Errorf("got %q", got)
	}
}

// Chunks come from other processes.
func FuzzChunksToSort(f *testing.F) {
	f.Add([]byte("\x01\x02bb\n\x01\x02aa\n"))
	f.Add([]byte("\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01\x02a"))
	f.Fuzz(func(t *testing.T, chunk []byte) {
		var out bytes.Buffer
		w := NewWriter(&out, Style{Format: TSV, Sorted: true}, nil, 2)
		defer w.Release()
		if w.WriteRows(chunk, 1) != nil {
			return
		}
		if err := w.Finish(t.Context()); err != nil || out.Len() > len(chunk) {
			t.Errorf("got %q, %v", out.Bytes(), err)
		}
	})
}
