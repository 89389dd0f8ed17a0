package record

import (
	"errors"
	"slices"
	"strconv"
	"testing"
)

func addSeeds(f *testing.F) {
	for _, text := range []string{"a,b c,d!\r\npadding....", "1\t2 3\n4\t\t5\rpadding....",
		"\"a\n\"\"b\" ;c\n#\"\n\ufeff\"d\n\"x\n"} {
		for separator := range byte(4) {
			f.Add([]byte(text), separator)
		}
	}
}

func dialectFor(n byte) Dialect { return Dialect{Separator: "\t,; "[n%4], Comments: "#%"} }

func FuzzPlainAgreesWithSplit(f *testing.F) {
	addSeeds(f)
	f.Fuzz(func(t *testing.T, text []byte, separator byte) {
		d := dialectFor(separator)
		plain := newPlainSplitter(d)
		var r Record
		d.Split(text, &r)
		for width := 1; width <= 4 && len(text) > 0; width++ {
			cells := newCells(width)
			end, next := plain.split(text, 0, cells)
			if next > 0 && (r.Blank() || end != len(r.Raw) || next != r.Size ||
				!slices.EqualFunc(cells, r.Cells, slices.Equal)) {
				t.Errorf("got %q of size %d, want %q of size %d", cells, next, r.Cells, r.Size)
			}
		}
	})
}

func FuzzCutFallsBetweenRecords(f *testing.F) {
	addSeeds(f)
	f.Fuzz(func(t *testing.T, text []byte, separator byte) {
		d := dialectFor(separator)
		text = text[:min(len(text), 200)]
		starts := map[int]bool{0: true}
		var r Record
		for at := 0; at < len(text); at += r.Size {
			d.Split(text[at:], &r)
			starts[at+r.Size] = true
		}
		for size := range len(text) { //nolint:intrange // These are lengths, not positions.
			if cut := d.Cut(text[:size]); !starts[cut] {
				t.Errorf("%q was cut at %d", text[:size], cut)
			}
		}
	})
}

func FuzzParseNumber(f *testing.F) {
	for _, seed := range []string{"0.1", "123456789.012345", "9007199254740993", "-1e-3", ".", "5."} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, ok := ParseNumber([]byte(text))
		if want, err := strconv.ParseFloat(text, 64); ok && (err != nil || got != want) {
			t.Errorf("got %v, want %v, %v", got, want, err)
		}
	})
}

func TestLimitOfNextLine(t *testing.T) {
	s := NewScanner(Syntax{Encoding: "UTF-8", MaxLine: 3}, true)
	s.Reset([]byte("abc\r\nabcd\n"))
	for more := true; more; {
		_, more = s.NextLine()
	}
	if note, _ := errors.AsType[Note](s.Tally.Failure()); s.Tally.Rows != 1 || note.Line != 2 {
		t.Errorf("got %d rows and %+v", s.Tally.Rows, note)
	}
}
