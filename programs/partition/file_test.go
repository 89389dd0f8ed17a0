package partition_test

import (
	"bytes"
	"fmt"
	"maps"
	"os"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/programs/partition"
)

type sink struct{ bytes.Buffer }

func (s *sink) WriteRows(chunk []byte, _ int) error {
	_, err := s.Write(chunk)
	return err
}

func file(t rapid.TB, text string) job {
	if err := os.WriteFile("parts", []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return partition.File("parts", 5)
}

func TestFilesReadBackAsTheyWereWritten(t *testing.T) {
	t.Chdir(t.TempDir())
	rapid.Check(t, func(t *rapid.T) {
		// No two of these names have the same spelling in any format.
		name := rapid.StringMatching(`([ "#,;={a1é\t\r\n]|\\x|'b|vertex|part){1,4}`)
		want := rapid.MapOfN(name, rapid.IntRange(0, 4), 1, 20).Draw(t, "parts")
		var names []string
		for name := range want {
			names = append(names, name)
		}
		names = inNameOrder(names)
		var out sink
		table := rows.Table{Columns: []string{"vertex", "part"}, Sink: &out}
		table.Format = rapid.SampledFrom([]rows.Format{rows.TSV, rows.CSV, rows.JSONL, "gpmetis"}).Draw(t, "format")
		table.Raw = rapid.Bool().Draw(t, "raw")
		out.Write(table.Header(table.Columns))
		e := table.Encoder()
		for _, name := range names {
			if table.Format != "gpmetis" {
				e.Text(name)
			}
			e.Int(int64(want[name]))
			_ = e.End()
		}
		_ = e.Close()
		if got := partsOf(t, graphtest.DrawSetup(t), build(t, names), file(t, out.String())); !maps.Equal(got, want) {
			t.Fatalf("%q gives %v", out.String(), got)
		}
	})
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	t.Chdir(t.TempDir())
	g := build(t, []string{"a", "zoë"})
	want := map[string]int{"a": 1, "zoë": 0}
	for _, text := range []string{
		"\ufeffa\t1\r\n\r\nzoë\t0", "a 1\rzo\xeb  0\r", "# parts\n\"a\"\t 1\n zoë \t\"0\"\n", "Parts\n\nPart;x;Vertex\n1;;a\n;;\n0;;zoë\n",
		"zoë,0.0,\na,1.0,\n", "\xff\xfe1\x00\n\x000\x00", "% gpmetis\n 1\n0 \n\n",
	} {
		if got := partsOf(t, graphtest.Setup{Partitions: 3, Threads: 1}, g, file(t, text)); !maps.Equal(got, want) {
			t.Errorf("%q gives %v", text, got)
		}
	}
}

func TestBadFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	g := build(t, []string{"a", "b", "c", "x\ty", `x\ty`})
	for text, want := range map[string]string{
		"a\t0\nq\t1\nr\t1\nb\t9\n": `parts:2: the graph has no vertex "q"`,
		"a\t0\nb\t1\na\t0\nq\t0\n": `parts:3: the vertex "a" is listed twice, first on line 1`,
		"a\t0\n":                   `parts:1: the file ends without a part for the vertex "b"`,
		"a\t0\nb\t5\n":             `parts:2: part 5 is out of range; the parts are 0 to 4`,
		"a\t0\nb\t-1\n":            `parts:2: "-1" is not a part, which is a whole number from 0`,
		"a\t0\nb\n":                `parts:2: "b" is not a vertex and its part`,
		"a\t0\t1\n":                `parts:1: "a\t0\t1" is not a vertex and its part`,
		"a,0\n\"b,1\n":             `parts:2: the cell "\"b" has no closing quote at its end`,
		"x\\ty\t0\n":               `parts:1: "x\\ty" is how TSV spells several vertices; write the partition as JSON Lines`,
		`{"vertex":"a"}`:           `parts:1: "{\"vertex\":\"a\"}" is not like {"vertex": "name", "part": 0}`,
		"0\n1\n":                   `parts:2: the file ends after the parts of 2 vertices, but the graph has 5`,
		"0\n1\n0\n1\n0\n1\n1\n":    `parts:6: there are more lines than the graph's 5 vertices`,
		"":                         `parts:1: the file ends after the parts of 0 vertices, but the graph has 5`,
	} {
		for _, setup := range graphtest.Setups {
			if _, err := graphtest.Values(setup, g, file(t, text)); fmt.Sprint(err) != want {
				t.Errorf("%q under %v: got %v, want %s", text, setup, err, want)
			}
		}
	}
}
