package shuffle

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// spelling is a term's name, with the ways to write it in all syntaxes and in Turtle alone.
type spelling struct {
	name          string
	plain, turtle []string
}

const xsd = "http://www.w3.org/2001/XMLSchema#"

var (
	resources = []spelling{
		{"<http://h/a>", []string{`<http://h/\u0061>`}, []string{":a", "<a>", "<x/../a>"}},
		{"<http://h/é.b>", []string{`<http://h/\U000000E9.b>`}, []string{":é.b", `:é\.b`}},
		{"<http://h/>", nil, []string{":", "<.>"}},
		{"<http://h/#1>", nil, []string{`:\#1`, "n.s:1"}},
		{"<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>", nil, nil},
	}
	nodes   = slices.Concat(resources, []spelling{{name: "_:b"}, {name: "_:1.x"}})
	objects = slices.Concat(nodes, []spelling{
		{`""`, []string{`""^^<` + xsd + `string>`}, []string{"''", `""""""`}},
		{`"a\n\"#\" ."`, []string{`"a\u000A\"#\u0022 ."`}, []string{"'''a\n\"#\" .'''", "\"\"\"a\n\"#\" .\"\"\""}},
		{`"\t😀"@en-gb`, []string{"\"\t\\U0001F600\"@EN-GB"}, []string{`'\t😀'@en-GB`}},
		{`"07"^^<` + xsd + `integer>`, nil, []string{"07"}},
		{`"7"^^<http://h/a>`, nil, []string{"'7'^^:a"}},
	})
)

// document writes triples in the syntax of an ending.
func (a author) document(ending string, triples [][3]spelling) string {
	var text strings.Builder
	write := func(terms ...spelling) {
		for _, term := range terms {
			ways := append([]string{term.name}, term.plain...)
			if ending == ".ttl" {
				ways = append(ways, term.turtle...)
				text.WriteString(pick(a.Rand, "", "", a.lineEnd, "# <report>"+a.lineEnd))
			}
			text.WriteString(pick(a.Rand, ways...) + pick(a.Rand, " ", "\t", "  "))
		}
	}
	if ending == ".ttl" {
		text.WriteString("@prefix : <http://h/> . PREFIX n.s: <#>" + a.lineEnd)
	}
	for i, t := range triples {
		shared := 0
		for ending == ".ttl" && i > 0 && shared < 2 && t[shared].name == triples[i-1][shared].name {
			shared++
		}
		if i > 0 {
			text.WriteString([]string{".", ";", ","}[shared] + pick(a.Rand, "", " # report", a.lineEnd) + a.lineEnd)
		}
		write(t[shared:]...)
		if ending == ".nq" && a.IntN(2) == 0 {
			write(pick(a.Rand, nodes...))
		}
	}
	if len(triples) > 0 {
		text.WriteString(".")
	}
	return text.String()
}

func TestRDFReadsBackInEverySyntax(t *testing.T) {
	for seed := range uint64(*cases / 4) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(seed, 2))
			a := author{Rand: r, lineEnd: pick(r, "\n", "\r\n", "\r")}
			distinct := map[string]bool{}
			triples := make([][3]spelling, pick(r, 0, 1, 10, 100))
			for i := range triples {
				triples[i] = [3]spelling{pick(r, nodes...), pick(r, resources...), pick(r, objects...)}
				distinct[triples[i][0].name+"[]"+triples[i][1].name+" "+triples[i][2].name] = true
			}
			for _, ending := range []string{".nt", ".nq", ".ttl"} {
				name := "g" + pick(r, ending, ending, ".unknown")
				text := a.document(ending, triples)
				files{name: a.pack(text)}.write(t)
				c := cluster{
					sizes: sizes{
						pick[int64](r, 1, 1, 1<<20), pick(r, 1, 30, 500), 200, 1 << 20,
					}, count: 1 + r.IntN(4), threads: 1 + r.IntN(3),
				}
				o := c.check(t, Source{Path: name, Base: "http://h/"})
				if got, want := namedEdges(o.parts), slices.Sorted(maps.Keys(distinct)); o.err != "" ||
					!slices.Equal(got, want) {
					t.Fatalf("%s\n%s\ngives %s %q\nwant %q", name, text, o.err, got, want)
				}
			}
		})
	}
}

func TestRDFAgreesWithOneProcess(t *testing.T) {
	// Enough triples for several batches, each of them twice.
	many := lines(24_000, func(i int) string { return fmt.Sprintf("<u:s%d> <u:p%d> _:o%d .", i%4000, i%3, i%100) })
	files{
		"g/1.ttl": "@prefix a: <u:1> . @prefix b: <u:1> . [] a a:b .", "g/2.ttl": "@prefix a: <u:2> .",
		"g/3.nt":   "_:x <u:p> <u:o> .",
		"many.ttl": many, "many.nt": many, "bad.nt": many + "oops\n" + many + "<", "bad.ttl": many + "oops",
		"mixed/1.nt": "<u:s> <u:p> <u:o> .", "mixed/2.tsv": "a b",
	}.write(t)
	c := cluster{sizes: sizes{1 << 10, 1 << 12, 1 << 20, 1 << 20}, count: 3, threads: 2}
	if got := c.check(t, Source{Path: "g"}).parts[0].Catalog; !got.RDF ||
		fmt.Sprint(got.Prefixes) != "map[a:u:2 b:u:1]" {
		t.Errorf("the vocabulary is %v", got.Vocabulary)
	}
	for source, want := range map[*Source]int64{
		{Path: "many.ttl"}: 12_000, {Path: "many.nt", Undirected: true}: 24_000,
		{Path: "bad.nt", SkipBadLines: true}: 12_000,
	} {
		if got := c.check(t, *source).parts[0].Catalog.Edges; got != want {
			t.Errorf("%+v has %d edges, want %d", source, got, want)
		}
	}
	for path, want := range map[string]string{"bad.nt": "^bad.nt:24001: ", "bad.ttl": "^bad.ttl:24001: ",
		"mixed": "some files are RDF"} {
		wantMatch(t, c.check(t, Source{Path: path}).err, want)
	}
}
