package parquet

import (
	"bytes"
	"context"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func write(t *testing.T, columns []string, packed []byte) []byte {
	t.Helper()
	var file bytes.Buffer
	w := NewWriter(&file, columns)
	if _, err := w.Write(packed); err != nil {
		t.Fatal(err)
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

// read returns the header and the rows, with commas between the cells.
func read(content []byte) (lines []string, err error) {
	file, err := Open(bytes.NewReader(content), int64(len(content)))
	if err != nil {
		return nil, err
	}
	var columns []int
	for i, c := range file.Columns {
		if c.Unreadable == "" {
			columns = append(columns, i)
		}
	}
	lines = []string{strings.Join(file.Names(), ",")}
	for i := 0; i < len(file.Groups) && err == nil && len(columns) > 0; i++ {
		err = file.Scan(context.Background(), file.Groups[i], columns, func(row *Row) error {
			var cells []string
			for _, c := range columns {
				cells = append(cells, string(row.Text(c)))
			}
			lines = append(lines, strings.Join(cells, ","))
			return nil
		})
	}
	return lines, err
}

func numbered(count int) (packed []byte, lines []string) {
	lines = []string{"text,number"}
	for i := range count {
		text := "v" + strconv.Itoa(i/3)
		packed = append(AppendBits(AppendText(packed, Text, text), Double, math.Float64bits(float64(i))), byte(RowEnd))
		lines = append(lines, text+","+strconv.Itoa(i))
	}
	return packed, lines
}

func TestRowsReadBackAcrossPagesAndGroups(t *testing.T) {
	packed, want := numbered(maxGroupRows + 10)
	file := write(t, []string{"text", "number"}, packed)
	if got, err := read(file); err != nil || !slices.Equal(got, want) {
		t.Errorf("%d lines, %v", len(got), err)
	}
	// A client of the master resumes a download at an offset.
	if !bytes.Equal(file, write(t, []string{"text", "number"}, packed)) {
		t.Error("the same rows give other bytes")
	}
}

func TestDamageIsAnErrorOrLeavesTheRows(t *testing.T) {
	packed, want := numbered(5)
	file := write(t, []string{"text", "number"}, packed)
	for at := range file {
		damaged := slices.Clone(file)
		damaged[at] ^= 0xff
		if got, err := read(damaged); err == nil && len(got) != len(want) {
			t.Errorf("with byte %d changed: %q", at, got)
		}
		if _, err := read(file[:at]); err == nil {
			t.Errorf("the first %d bytes pass for a file", at)
		}
	}
}

func TestWriterRefusesWhatAColumnCannotHold(t *testing.T) {
	number := append(AppendBits(nil, Int, 1), byte(RowEnd))
	for problem, test := range map[string]struct {
		columns []string
		packed  []byte
	}{
		"several types": {[]string{"a"}, append(AppendText(slices.Clone(number), Text, "x"), byte(RowEnd))},
		"two columns":   {[]string{"a", "a"}, number},
		"malformed":     {[]string{"a"}, number[:4]},
	} {
		if _, err := NewWriter(&bytes.Buffer{}, test.columns).Write(test.packed); err == nil ||
			!strings.Contains(err.Error(), problem) {
			t.Errorf("%s: %v", problem, err)
		}
	}
}

func TestColumnsOfAWideFileShareOneAllowanceOfMemory(t *testing.T) {
	var (
		names  []string
		packed []byte
	)
	for i := range 2000 {
		names = append(names, "c"+strconv.Itoa(i))
		packed = AppendText(packed, Text, strconv.Itoa(i))
	}
	content := write(t, names, append(packed, byte(RowEnd)))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	lines, err := read(content)
	runtime.ReadMemStats(&after)
	if err != nil || len(lines) != 2 || !strings.HasSuffix(lines[1], ",1998,1999") {
		t.Fatalf("got %.40q, %v", lines, err)
	}
	if used := after.TotalAlloc - before.TotalAlloc; used > allReadAhead {
		t.Errorf("reading %d bytes allocated %d", len(content), used)
	}
}
