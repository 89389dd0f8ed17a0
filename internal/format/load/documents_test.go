package load

import (
	"strings"
	"testing"
)

func TestDocuments(t *testing.T) {
	in := func(name, text string) example {
		return example{name: name + " " + text[:min(len(text), 30)], path: name, files: files{name: text}}
	}
	gives := func(name, text, edges string) example {
		e := in(name, text)
		e.edges = joinSorted(strings.Split(edges, " | "))
		return e
	}
	fails := func(name, text, pattern string) example {
		e := in(name, text)
		e.fails = "^" + name + ":" + pattern
		return e
	}
	skipping := gives("g.jsonl", "1\n{\"a\": 2,}\n[\n1\n", `0>item>"1" | 0>item>"1" | "1">1>{}`)
	skipping.options.SkipBadLines, skipping.warns = true, `skipped 2 bad lines; the first is g.jsonl:2: expected a key`
	check(t, []example{
		gives("g.json", `{"a": [1.0, {"b": null}, [true]], "c": [], "d": {}}`,
			`0>a>"1.0" | "1.0">1.0>{} | 0>a>1 | 1>b>"null" | "null">null>{} | 0>a>2 | 2>item>"true" | `+
				`"true">true>{} | 0>d>3`),
		gives("g.json", `["\u00e9\ud83d\ude00\/", "é😀/"]`, `0>item>"é😀/" | 0>item>"é😀/" | "é😀/">é😀/>{}`),
		gives("g.json", "\ufeff 7 ", `0>7>{}`),
		gives("g.jsonl", "{}\r\n\r\n[{}]", `0>item>1 | 0>item>2 | 2>item>3`),
		gives("g", "{\"a\": {}}\n{\"a\": {}}\n", `0>item>1 | 1>a>2 | 0>item>3 | 3>a>4`),
		skipping,
		fails("g.json", "{\n\"a\": 01}", `2: expected a value, found "01}"`),
		fails("g.json", `{"a": [1 2]}`, `1: expected a comma or \]`),
		fails("g.json", `{"a": "b`, `1: a string is never closed`),
		fails("g.json", `{"a": "b\`, `1: a string is never closed`),
		fails("g.json", "[\"\xe9\"]", `1: .*not UTF-8`),
		fails("g.json", "{\n} {}", `2: more follows`),
		fails("g.jsonl", "{}\n{\"a\":\n\n{}\n", `2: expected a value, but the line ends`),
		fails("g.jsonl", "{}\n[1,\n2]\n", `2: .*must be on one line`),
		fails("g.jsonl", "{} {}", `1: expected the end of the line`),
		fails("g.json", strings.Repeat("[", 1<<20), `1: .*limit of 10000 levels`),

		gives("g.xml", `<?xml version="1.0"?><!DOCTYPE a SYSTEM "a.dtd"><a x:k="v"> one <!-- c -->&amp; `+
			`<![CDATA[<two>]]> <b/>&uuml;</a>`,
			`0>a>1 | 1>@x:k>"v" | "v">v>{} | 1>one & <two>>{} | 1>b>2 | 1>ü>{}`),
		gives("g.xml", "<?xml version='1.0' encoding='ISO-8859-1'?><a>\xe9</a>", `0>a>1 | 1>é>{}`),
		fails("g.xml", "<a>\n<b></a>", `2: <b> is closed by </a>`),
		fails("g.xml", "<a>\n", `2: the text ends within <a>`),
		fails("g.xml", "a,b", `1: there is text outside`),
		fails("g.xml", `<!DOCTYPE a [<!ENTITY e SYSTEM "g.xml">]><a>&e;</a>`, `1: the entity &e; .*DTDs are not read`),
		fails("g.xml", "<!DOCTYPE a [<!ENTITY copy 'mine'>]>\n<a>&copy;</a>",
			`2: the entity &copy; .*DTDs are not read`),
		gives("g.xml", `<!DOCTYPE a [<!ENTITY copy "&#169;">]><a>&copy;</a>`, `0>a>1 | 1>©>{}`),
		fails("g.xml", strings.Repeat("<a>", 20_000), `1: .*limit of 10000 levels`),

		gives("g.tree", "&r := {a: &x, \"b c\": {d: {}}} # note\n&x := {e: &r}", `0>a>1 | 0>b c>2 | 2>d>{} | 1>e>0`),
		fails("g.tree", "{a: {},\nb: &x}", `2: &x is never defined`),
		fails("g.tree", "{a: &x := {}, b: &x := {}}", `1: .*defined twice`),
		gives("g.tree", `{"\u001b\u0000\u009b": {}}`, "0>\x1b\x00\u009b>{}"),
		{name: "a marker on one of several roots", path: ".",
			files: files{"1.tree": "&1 := {t: &1, u: {}}", "2.tree": "{v: {}}"},
			edges: "0>t>1 | 0>u>{} | 0>v>{} | 1>t>1 | 1>u>{}"},
		{name: "undirected", text: `{"a": 1}`, options: Options{Undirected: true},
			fails: `^stdin: --undirected does not apply`},
		fails("g.tree", "{a {}}", `1: expected :`),
		fails("g.tree", strings.Repeat("{a:", 20_000), `1: .*limit of 10000 levels`),
	})
}

func TestRecognitionByContent(t *testing.T) {
	long := strings.Repeat("x", signatureSize)
	for want, texts := range map[string][]string{
		"tree": {`{<a>: {}}`, `{"a b": {c: {}}}`, `{"a b": &1 := {}}`, "# note\n{a:{}}", `&r:={}`, `{}`,
			`{"` + long[:1000] + `": {}, b: {}}`},
		"JSON": {`[1, 2, 3]`, `["a","b"]`, "[]\n", "[\n1,\n{\"a\": 1}]", "[1]\n[2]", "{}\n{}", `{"a\"": {"b": {}}}`,
			`{"a": "b: {"}`, `["` + long},
		"XML": {
			`<a><b>1</b></a>`, `<a/>`, "<a>\n<b/>\n</a>", `<a k="v">`, `<!-- c --><a/>`, `<p>one <b>two</b></p>`,
		},
		"Turtle":  {"<a> <b> <c> .", `<a> <b> "<i>c</i>" .`, "<a> </b> <c> ."},
		"N-Quads": {"<http://a/> <http://b> <http://c/> ."},
		"": {
			"<a>\t<b/>\n", "<urn:a>,<urn:b>",
			"[1,2]\t[3,4]", "[1] [2]", "[a],[b]", "{a} {b}", "# a: {\na b",
		},
	} {
		for _, text := range texts {
			got := ""
			if f := formatOf("", []byte(text)); f != nil {
				got = f.name
			}
			if got != want {
				t.Errorf("%.60q is taken for %q, not %q", text, got, want)
			}
		}
	}
}

func TestJoinedXMLDocuments(t *testing.T) {
	declared := func(charset string) string { return "<?xml version='1.0' encoding='" + charset + "'?><a>\xe9</a>\n" }
	check(t, []example{
		{name: "one encoding", text: declared("latin1") + declared("LATIN1"), edges: "0>a>1 | 0>a>2 | 1>é>{} | 2>é>{}"},
		{name: "another", text: declared("latin1") + declared("cp1251"), fails: `^stdin:2: .*"latin1"`},
		{name: "UTF-8", text: declared("latin1") + "<?xml version='1.0'?><a>é</a>", fails: `^stdin:2: .*"latin1"`},
	})
}
