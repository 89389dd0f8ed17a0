package rows

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
)

// encode writes one row for each of the functions.
func encode(t *testing.T, style Style, columns []string, limit int64, fills ...func(*Encoder)) []byte {
	t.Helper()
	var out bytes.Buffer
	w := NewWriter(&out, style, columns, limit)
	defer w.Release()
	e := (&Table{Style: style, Columns: columns, Sink: w}).Encoder()
	for _, fill := range fills {
		fill(e)
		_ = e.End() // Close reports it.
	}
	if err := e.Close(); err != nil && !errors.Is(err, ErrEnough) {
		t.Fatal(err)
	}
	if err := w.Finish(t.Context()); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

// describeParquet gives the typed columns, and then the rows.
func describeParquet(t *testing.T, content []byte) string {
	t.Helper()
	reader := parquet.NewReader(bytes.NewReader(content))
	var words []string
	for _, field := range reader.Schema().Fields() {
		words = append(words, field.Name()+":"+field.Type().String())
	}
	rows := make([]parquet.Row, 1)
	for range reader.NumRows() {
		if n, err := reader.ReadRows(rows); n != 1 {
			t.Fatal(err)
		}
		words = append(words, fmt.Sprint(rows[0]))
	}
	return strings.Join(words, " ")
}

type hops uint8

func (h hops) String() string {
	if h == math.MaxUint8 {
		return "inf"
	}
	return strconv.Itoa(int(h))
}

func value[V any](v V) func(*Encoder) {
	return func(e *Encoder) { _ = ValueWriter[V](IDs{})(e, v) } // The cell would be missing.
}

func TestParquetColumnsHaveTypes(t *testing.T) {
	type fills = []func(*Encoder)
	for want, rows := range map[string]fills{
		"v:STRING":                    {},
		"v:STRING [<null>] [=a]":      {(*Encoder).Null, value("=a")},
		"v:INT(64,true) [-3]":         {value(-3)},
		"v:INT(64,false) [3]":         {value(uint8(3))},
		"v:DOUBLE [0.5]":              {value(0.5)},
		"v:DOUBLE [+Inf] [2]":         {value(hops(math.MaxUint8)), value(hops(2))},
		"v:BOOLEAN [true] [false]":    {value(true), value(false)},
		`v:JSON [[1,2]] [{"A":true}]`: {value([]int{1, 2}), value(struct{ A bool }{true})},
	} {
		if got := describeParquet(t, encode(t, Style{Format: Parquet}, []string{"v"}, NoLimit, rows...)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestParquetIsSortedAndLimited(t *testing.T) {
	// The byte that ends a row is also in these cells.
	row := func(name string) func(*Encoder) { return func(e *Encoder) { e.Text(name); e.Int('\n') } }
	for sorted, want := range map[bool]string{false: "[c\n 10] [a 10]", true: "[a 10] [b 10]"} {
		file := encode(t, Style{Format: Parquet, Sorted: sorted}, []string{"z", "a"}, 2, row("c\n"), row("a"), row("b"))
		if got := describeParquet(t, file); got != "z:STRING a:INT(64,true) "+want {
			t.Errorf("sorted %t: %q", sorted, got)
		}
	}
}

func TestRowWithoutColumns(t *testing.T) {
	empty := func(*Encoder) {}
	if got := encode(t, Style{Format: JSONL}, []string{}, NoLimit, empty); string(got) != "{}\n" {
		t.Errorf("JSON Lines: %q", got)
	}
	if got := describeParquet(t,
		encode(t, Style{Format: Parquet}, []string{}, NoLimit, empty)); got != "matches:BOOLEAN [true]" {
		t.Errorf("Parquet: %q", got)
	}
}
