package load

import (
	"flag"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"
)

// style is one way of writing a table.
type style struct {
	separator, padding, lineEnd string
	quoteAll                    bool
}

func (s style) row(cells []string) string {
	written := make([]string, len(cells))
	for i, cell := range cells {
		blanks := s.separator == " "
		if s.quoteAll || strings.ContainsAny(cell, "\r\n"+s.separator) || cell != strings.Trim(cell, " \t") ||
			strings.IndexAny(cell, `"#%`) == 0 || blanks && (cell == "" || strings.Contains(cell, "\t")) {
			cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
		}
		written[i] = s.padding + cell + s.padding
	}
	return strings.Join(written, s.separator) + s.lineEnd
}

func TestRoundTrip(t *testing.T) {
	if seed := flag.Lookup("rapid.seed"); seed.Value.String() == "0" {
		_ = seed.Value.Set("1")
	}
	letters := rapid.SampledFrom([]rune("aaabbbccc012 \t\r\n\",;|#%!\\é東😀"))
	name := rapid.StringOfN(letters, 1, 12, -1)
	label := rapid.StringOfN(letters, 0, 3, -1)
	rapid.Check(t, func(t *rapid.T) {
		s := style{
			separator: rapid.SampledFrom([]string{"\t", ",", ";", "|", " "}).Draw(t, "separator"),
			padding:   rapid.SampledFrom([]string{"", "", " "}).Draw(t, "padding"),
			lineEnd:   rapid.SampledFrom([]string{"\n", "\r\n", "\r"}).Draw(t, "line end"),
			quoteAll:  rapid.Bool().Draw(t, "quote all"),
		}
		optional := rapid.SliceOfDistinct(rapid.SampledFrom([]string{"label", "weight", "note"}), rapid.ID).Draw(t,
			"optional columns")
		header := rapid.Permutation(append(optional, "source", "target")).Draw(t, "header")
		decimalMark := "."
		if s.separator == ";" && rapid.Bool().Draw(t, "decimal comma") {
			decimalMark = ","
		}
		text := s.row(header)
		var want []string
		for range rapid.IntRange(0, 30).Draw(t, "edges") {
			weight := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{1, 0.1, 2.125, 300})).Draw(t, "weight")
			values := map[string]string{
				"weight": strings.Replace(strconv.FormatFloat(weight, 'g', -1, 64), ".", decimalMark, 1),
			}
			var cells []string
			for _, column := range header {
				switch column {
				case "source", "target":
					values[column] = name.Draw(t, column)
				case "label", "note":
					values[column] = label.Draw(t, column)
				}
				cells = append(cells, values[column])
			}
			text += rapid.SampledFrom([]string{"", "", "", s.lineEnd, `# a,"b` + s.lineEnd}).Draw(t, "filler") +
				s.row(cells)
			want = append(want,
				edgeText(values["source"], values["label"], values["target"], weight,
					slices.Contains(header, "weight")))
		}
		if rapid.Bool().Draw(t, "no last line end") {
			text = strings.TrimSuffix(text, s.lineEnd)
		}
		packed := rapid.SampledFrom([]func(string) string{
			strings.Clone, gzipped,
			func(text string) string { return "\ufeff" + text },
			func(text string) string { return encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), text) },
		}).Draw(t, "packing")(text)
		if o := loadEveryWay(t, "-", packed, Options{}); o.err != "" || joinSorted(o.edges) != joinSorted(want) {
			t.Fatalf("%q\ngave %q\nwant %q", text, o, want)
		}
	})
}
