package shuffle

import (
	"bytes"
	"compress/gzip"
	"flag"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

var cases = flag.Int("shuffle.cases", 400, "the number of random inputs")

// author writes random tables in one dialect.
type author struct {
	*rand.Rand
	separator, lineEnd string
	// mistakes is the chance of a bad line.
	mistakes float64
	numeric  bool
}

func (a author) name() string {
	if a.numeric {
		return strconv.Itoa(a.IntN(40))
	}
	return pick(a.Rand, "a", "b", "v", "é", "a long name ", "two\nlines", "x\r\ny\tz\r", `say "`, `"`, ",",
		"#") + pick(a.Rand, "", "1", "2", "3")
}

func (a author) row(cells ...string) string {
	for i, cell := range cells {
		if strings.ContainsAny(cell, "\r\n\"# "+a.separator) || cell == "" && a.separator == " " || a.IntN(20) == 0 {
			cells[i] = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
		}
	}
	return strings.Join(cells, a.separator) + a.lineEnd
}

func (a author) table(header []string, cell func(column string) string) string {
	var text, top string
	if a.IntN(5) > 0 {
		top = a.row(append([]string{}, header...)...)
		text = pick(a.Rand, "", "", "", "A title"+a.lineEnd+a.lineEnd, "# report"+a.lineEnd) + top
	}
	for range pick(a.Rand, 0, 1, 3, 20, 20, 60) {
		cells := make([]string, len(header))
		for i, column := range header {
			cells[i] = cell(column)
		}
		switch row := a.row(cells...); {
		case a.Float64() < a.mistakes:
			text += pick(a.Rand, "lonely"+a.lineEnd, `"`+row, "x"+a.separator+row, "\xe9"+row, a.separator+row,
				`x"`+row, "\x00"+row)
		case a.IntN(15) == 0:
			text += pick(a.Rand, a.lineEnd, `# a,"b`+a.lineEnd, "#"+row, top, "\ufeff"+row)
		default:
			text += row
		}
	}
	return a.pack(pick(a.Rand, text, text, strings.TrimSuffix(text, a.lineEnd), text+"\x1a"))
}

func (a author) pack(text string) string {
	switch a.IntN(12) {
	case 0, 1:
		packed := gzipped(text)
		if a.Float64() < 3*a.mistakes {
			return packed[:len(packed)-3]
		}
		return packed
	case 2:
		wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
		return wide
	case 3:
		return "\ufeff" + text
	}
	return text
}

func gzipped(text string) string {
	var packed bytes.Buffer
	w, _ := gzip.NewWriterLevel(&packed, gzip.HuffmanOnly)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return packed.String()
}

func (a author) edgeCell(column string) string {
	switch column {
	case "label":
		return pick(a.Rand, "p", "p", "q", "a longer label", "")
	case "weight":
		if a.separator == ";" && a.Float64() < a.mistakes {
			return pick(a.Rand, "1,5", "1.234")
		}
		return pick(a.Rand, "1", "2", "0.5", "-3", "")
	}
	return a.name()
}

func (a author) vertexCell(column string) string {
	switch column {
	case "id":
		return a.name()
	case ":LABEL", "label":
		return pick(a.Rand, "A", "B", "C;A", "D;E", "")
	}
	if a.Float64() < 3*a.mistakes {
		return "another"
	}
	return pick(a.Rand, column, "")
}

func randomInput(r *rand.Rand) (files, Source) {
	a := author{
		r, pick(r, "\t", ",", ";", "|", " "), pick(r, "\n", "\r\n", "\r"), pick(r, 0, 0, 0.02, 0.1), r.IntN(3) == 0,
	}
	source := Source{Path: "g", Undirected: r.IntN(3) == 0, SkipBadLines: r.IntN(2) == 0}
	input := files{}
	header := pick(r, []string{"source", "target"}, []string{"source", "label", "target"},
		[]string{"source", "label", "target", "weight"})
	if r.IntN(4) == 0 {
		source.Columns = header
	}
	for i := range pick(r, 1, 1, 1, 2, 6) {
		input[fmt.Sprintf("g/%d%s", i, pick(r, ".txt", ".gz"))] = a.table(header, a.edgeCell)
	}
	if r.IntN(2) == 0 {
		source.Vertices = "v"
		for i := range pick(r, 1, 2) {
			columns := pick(r, []string{"id"}, []string{"id", "label"}, []string{"city", "id", ":LABEL", "age"},
				[]string{"id", "zone", "city"})
			input[fmt.Sprintf("v/%d.txt", i)] = a.table(columns, a.vertexCell)
		}
	}
	return input, source
}

func TestAgreesWithOneProcess(t *testing.T) {
	loaded, failed := 0, 0
	for seed := range uint64(*cases) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(seed, 1))
			input, source := randomInput(r)
			input.write(t)
			c := cluster{
				sizes: sizes{
					pick[int64](r, 1, 1, 1, 300), pick(r, 1, 30, 200), pick(r, 1, 200, 1<<20), pick(r, 100, 1<<20),
				}, count: 1 + r.IntN(5), threads: 1 + r.IntN(3),
			}
			if c.check(t, source).err == "" {
				loaded++
			} else {
				failed++
			}
		})
	}
	if loaded < failed/2 || failed < loaded/10 {
		t.Errorf("%d inputs loaded and %d failed; the inputs should try both", loaded, failed)
	}
}
