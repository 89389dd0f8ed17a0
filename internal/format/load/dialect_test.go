package load

import (
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/internal/format/load/record"
)

func TestSeparators(t *testing.T) {
	const two = "a>>b | b>>c"
	check(t, []example{
		{name: "tabs", text: "New York\tLos Angeles, CA\n", edges: "New York>>Los Angeles, CA"},
		{name: "commas", text: "a,b\nb,c", edges: two},
		{name: "padded commas", text: " a , b\t\nb, c\n", edges: two},
		{name: "semicolons", text: "a;b\nb;c\n", edges: two},
		{name: "bars", text: "a|b\nb|c\n", edges: two},
		{name: "runs of spaces", text: "  a   b \nb c\n", edges: two},
		{name: "indented with tabs", text: "\ta\tb\n\tb\tc\n", edges: two},
		{name: "aligned with tabs", text: "from\tto\na\t\tb\nb\tc\n", edges: two},
		{name: "trailing separators", text: "a,b,\nb,c,,\n,,\n\n", edges: two},
		{name: "mixed blanks in numbers", text: "1\t2\n2 3\n", edges: "1>>2 | 2>>3"},
		{name: "space then tab", text: "1 2\t0.5\n", edges: "1>>2=0.5"},
		{name: "mixed blanks in text", text: "a\tb\nb c\n", edges: two, warns: `^stdin:2: read both tabs and spaces`},
		{name: "mixed blanks below a header", text: "from\tto\na\tb\nb c\n", edges: two,
			warns: `^stdin:3: read both tabs and spaces`},
		{name: "late spaces among numbers", text: pastHead("1\t2\n") + "3 4\n", edges: anyEdges,
			vertices: "1 | 2 | 3 | 4"},
		{name: "late short row with a space", text: pastHead("a\tb\n") + "New York\n",
			fails: `^stdin:20001: "New York" has 1 cell`},
		{name: "short row with a space", text: "source\tlabel\ttarget\nNew York\tp\n",
			fails: `^stdin:2: .* has 2 cells, but the header has 3`},
		{name: "comma in a few names", text: "a,1 b\nb c\nc d\n", edges: "a,1>>b | b>>c | c>>d"},
		{name: "commas or spaces", text: "New York,Los Angeles\n", edges: "New York>>Los Angeles",
			warns: `separated by commas, not by spaces`},
		{name: "the ending settles it", path: "g.CSV", files: files{"g.CSV": "New York,Los Angeles\n"},
			edges: "New York>>Los Angeles"},
		{name: "one row without its comma", text: "a b,c\nd e,f\ng h\n", fails: `^stdin:3: `},
		{name: "sep line", text: "sep=;\r\na,1;b,2\r\n", edges: "a,1>>b,2"},
		{name: "sep line counts", text: "sep=,\nfrom,to\na\n", fails: `^stdin:3: `},
		{name: "line ends", text: "a,b\rb,c\r\nc,d\nx\n", fails: `^stdin:4: `},
		{name: "control-Z", text: "a,b\r\nb,c\r\n\x1a", edges: two},
		{name: "control-Z after a name", text: "a,b\r\nb,c\x1a", edges: two},
		{name: "names stay as written", text: "007 7\nNA C#\n", edges: "007>>7 | NA>>C#"},
	})
}

func TestQuotes(t *testing.T) {
	check(t, []example{
		{name: "separator and quote", text: "from,to\n\"Lee, A.\" , \"the \"\"B\"\" team\"\n",
			edges: `Lee, A.>>the "B" team`},
		{name: "spaces and comment marks", text: "\"#a\" \" b \"\n\"%c\" d\n", edges: "#a>> b  | %c>>d"},
		{name: "line ends", text: "from,to\n\"a\r\nb\nc\",d\n", edges: "a\r\nb\nc>>d"},
		{name: "line ends count", text: "from,to\n\"a\r\nb\nc\",d\nx\n", fails: `^stdin:5: `},
		{name: "literal beside tabs", text: "a\tp\t\"foo\"@en\n\"b\tp\tc\n", edges: `"b>p>c | a>p>"foo"@en`},
		{name: "within a cell", text: "from,to\n5\",a\"b\n", edges: `5">>a"b`},
		{name: "no backslash escapes", text: "from,to\n\"a\\\",b\\n\n", edges: `a\>>b\n`},
		{name: "in a comment", text: "from,to\n# x,\"\na,b\"\n", edges: `a>>b"`},
		{name: "text after the quote", text: "from,to\n\"a\"b,c\n", fails: `^stdin:2: the cell .* no closing quote`},
		{name: "never closed", text: "from,to\n\"a,b\nc,d\n", options: skipping, edges: "c>>d",
			warns: `skipped 1 bad line; the first is stdin:2: `},
		{name: "stray pair", text: "from\tto\n\"a\tb\nc\"\td\n", edges: "a\tb\nc>>d", warns: `^stdin:2: .*stray quote`},
	})
}

func TestComments(t *testing.T) {
	check(t, []example{
		{name: "prose", text: "# a graph\n%% more\na b\n  # c\n#one two three\n", edges: "a>>b"},
		{name: "above numbers", text: "#Nodes 2\n1 2\n", edges: "1>>2"},
		{name: "like rows", text: "a,b\n#tag,b\n#other,c\n", edges: "a>>b",
			warns: `^stdin:2: skipped "#tag,b" as a comment`},
		{name: "like the first row", text: "#tag,b\na,b\n", edges: "a>>b", warns: `^stdin:1: skipped "#tag,b"`},
		{name: "longer than a head", text: pastHead("# filler\n") + "to,from\na,b\n", edges: "b>>a"},
		{name: "nothing else", text: "# a\n\n", warns: `^stdin: there are no edges`},
	})
}

func TestBadLines(t *testing.T) {
	const header = "source,target,weight\n"
	check(t, []example{
		{
			name: "short", text: header + "a,b\n", fails: `^stdin:2: "a,b" has 2 cells, but the header has 3; ` +
				`.*--skip-bad-lines`,
		},
		{name: "long", text: header + "a,b,1,5\n", fails: `^stdin:2: "a,b,1,5" has 4 cells`},
		{name: "empty source", text: header + ",b,1\n", fails: `^stdin:2: .*empty end`},
		{name: "empty target", text: header + "a,\"\",1\n", fails: `^stdin:2: .*empty end`},
		{name: "the first of many", text: pastHead("a b\n") + "x\n" + pastHead("y\n"), fails: `^stdin:20001: "x"`},
		{name: "skipped", text: header + "a,b\na,b,2\nc,d,x\n", options: skipping, edges: "a>>b=2", vertices: "a | b",
			warns: `^skipped 2 bad lines; the first is stdin:2: "a,b" has 2 cells`},
		{name: "late NUL", text: pastHead("a b\n") + "a\x00 b\n", options: skipping, fails: `^stdin:20001: .*NUL`},
		{name: "over the limit", text: pastHead("a b\n") + "a " + strings.Repeat("b", record.MaxSize) + "\nc d\n",
			options: skipping,
			fails:   `^stdin:20001: .*limit of 1 MiB`},
		{name: "at the limit", text: "a " + strings.Repeat("b", record.MaxSize-2) + "\nc d\n", edges: anyEdges},
		{name: "quote open past the limit", text: "from,to\n\"a,b\n" + strings.Repeat("cccccccccccccc,d\n", 150_000) +
			"e\",f\n", fails: `^stdin:2: .*closing quote`},
		{name: "empty", warns: `^stdin: there are no edges`},
	})
}

func TestWeights(t *testing.T) {
	const commas, semicolons = "from,to,cost\n", "from;to;cost\n"
	examples := []example{
		{name: "forms", text: commas + "a,b,-2\nb,c,1.5E+2\nc,d,.5\nd,e,\n",
			edges: "a>>b=-2 | b>>c=150 | c>>d=0.5 | d>>e=1"},
		{name: "all one", text: commas + "a,b,1\n", edges: "a>>b=1"},
		{name: "decimal commas", text: semicolons + "a;b;1,5\nb;c;-2,250\n", edges: "a>>b=1.5 | b>>c=-2.25"},
		{name: "points beside semicolons", text: semicolons + "a;b;1.234\n", edges: "a>>b=1.234"},
		{name: "both marks, no doubt", text: semicolons + "a;b;1,5\nb;c;0.125\n", edges: "a>>b=1.5 | b>>c=0.125"},
		{name: "thousands point", text: semicolons + "a;b;1.234\n" + pastHead("a;b;2\n") + "a;b;1,5\n",
			options: skipping,
			fails:   `^stdin:20003: the weight "1.234" on line 2 may have a thousands separator`},
		{name: "thousands comma", text: semicolons + "a;b;1.5\na;b;1,234\n", fails: `^stdin:3: the weight "1,234"`},
		{name: "decimal comma beside spaces", text: "1 2 0,5\n", fails: `^stdin:1: .*only beside semicolons`},
	}
	for _, weight := range []string{"NaN", "inf", "1e999", "0x10", "1_000", "1.2.3", "1.234,5", "-", "5 km"} {
		examples = append(examples, example{
			name: weight, text: semicolons + "a;b;" + weight + "\n", fails: `^stdin:2: the weight ".*" is not a finite`,
		})
	}
	check(t, examples)
}
