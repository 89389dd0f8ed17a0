package load

import (
	"fmt"
	"testing"
)

func graphML(keys, edgeDefault, body string) string {
	return "<graphml>" + keys + "\n<graph edgedefault='" + edgeDefault + "'>\n" + body + "</graph></graphml>"
}

func TestGraphML(t *testing.T) {
	const (
		edge = "<edge source='a' target='b'/>"
		keys = `<key id="w" for="edge" attr.name="Cost"><default>3</default></key><key id="t" attr.name="type"/>
			<key id="l" for="node" attr.name=":LABEL"/><key id="city" for="node"><desc>where</desc><default>Oslo</default></key>`
	)
	check(t, []example{
		{name: "networkx", path: "testdata/networkx.graphml",
			edges:    "Zoë>likes>a<b=0.5 | Zoë>lives in>a<b=2 | a<b>>a<b=1",
			vertices: "Zoë:Person{age=31} | a<b:City{capital=True} | alone"},
		{name: "undirected", text: graphML("", "undirected",
			edge+"<edge source='a' target='a'/><edge source='b' target='c' directed='true'/>"),
			edges: "a>>a | a>>b | b>>a | b>>c"},
		{name: "one undirected edge", text: graphML("", "directed", "<edge source='a' target='b' directed='false'/>"),
			edges: "a>>b | b>>a"},
		{name: "keys and defaults", text: graphML(keys, "directed", edge+`<edge source="b" target="a"><data key="w"> 0.5 </data><data key="t">p</data></edge>
			<node id="a"><port name="n"/><data key="l">P; Q</data></node><node id="b"><data key="city">R<![CDATA[<]]>me</data><data key="t">x</data></node>`),
			edges: "a>>b=3 | b>p>a=0.5", vertices: "a:P:Q{city=Oslo} | b{city=R<me}{type=x}"},
		{name: "TinkerPop", text: graphML("<key id='labelV' for='node'/><key id='labelE' for='edge'/>", "directed",
			"<node id='a'><data key='labelV'>P</data></node><edge source='a' target='b'><data "+
				"key='labelE'>p</data></edge>"), edges: "a>p>b", vertices: "a:P | b"},
		{name: "ids that are names",
			text: graphML("<key id='weight' for='edge' attr.type='long'/><key id='weight' for='edge' "+
				"attr.type='double'/><key id='weight' for='node'/>",
				"directed", "<node id='a'><data key='weight'>7</data></node><edge source='a' target='b'><data "+
					"key='weight'>2</data></edge>"), edges: "a>>b=2", vertices: "a{weight=7} | b"},
		{
			name:  "one id for two names",
			text:  graphML("<key id='k' attr.name='x'/><key id='k' attr.name='y'/>", "directed", ""),
			fails: `^stdin:1: two keys`,
		},
		{name: "prologue", text: "<?xml version='1.0' encoding='ISO-8859-1'?>\n<!-- a-b -->" +
			graphML("", "directed", "<edge source='\xe9' target='b'/>"), edges: "é>>b"},
		{name: "UTF-16 without an ending", text: asWindowsSaves(t, graphML("", "directed", edge)), edges: "a>>b"},
		{name: "compressed", path: "g.graphml.gz", files: files{"g.graphml.gz": gzipped(graphML("", "directed", edge))},
			edges: "a>>b"},
		{
			name: "prefixed", text: "<g:graphml xmlns:g='x'><g:graph edgedefault='directed'><y:edge/><g:edge " +
				"source='a' target='b'/></g:graph></g:graphml>", edges: "a>>b",
		},
		{name: "nested", text: graphML("", "directed",
			"<node id='n'><graph edgedefault='undirected'>"+edge+"</graph></node>"),
			edges: "a>>b | b>>a", vertices: "a | b | n", warns: `^stdin:3: .*nested`},
		{name: "yEd", text: graphML("<key id='d' for='node'/>", "directed",
			edge+"<node id='a'><data key='d'> <y:Shape>x</y:Shape> </data></node>"),
			edges: "a>>b", vertices: "a | b", warns: `^stdin:3: .*markup`},
		{name: "no direction", text: graphML("", "", edge), edges: "a>>b", warns: `^stdin:2: .*edgedefault`},
		{name: "wrong direction", text: graphML("", "both", edge), fails: `^stdin:2: edgedefault`},
		{name: "hyperedge", text: graphML("", "directed", "<hyperedge/>"), fails: `^stdin:3: a <hyperedge>`},
		{name: "misspelt", text: graphML("", "directed", "<Edge source='a' target='b'/>"),
			fails: `^stdin:3: .*no <Edge>`},
		{name: "two graphs", text: graphML("<graph edgedefault='directed'/>", "directed", ""),
			fails: `^stdin:2: .*second graph`},
		{name: "no target", text: graphML("", "directed", "<edge source='a'/>"), fails: `^stdin:3: .*empty end`},
		{name: "unknown key", text: graphML("", "directed", "<node id='a'><data key='k'/></node>"),
			fails: `^stdin:3: no <key>`},
		{
			name:  "bad weight",
			text:  graphML(keys, "directed", "<edge source='a' target='b'><data key='w'>NaN</data></edge>"),
			fails: `^stdin:4: the weight "NaN"`,
		},
		{
			name:  "contradiction",
			text:  graphML(keys, "directed", "<node id='a'/>\n<node id='a'><data key='city'>Rome</data></node>"),
			fails: `^stdin:5: .*"Oslo" before`,
		},
		{name: "cut off", text: "<graphml>\n<graph edgedefault='directed'>" + edge,
			fails: `^stdin:2: .*within <graph>`},
		{name: "other XML", path: "g.graphml", files: files{"g.graphml": "<gexf/>"}, fails: `^g.graphml:1: .*<gexf>`},
	})
}

func FuzzGraphML(f *testing.F) {
	fuzzReader(f, "-", Options{}, "<graphml><key id='w' attr.name='weight'><default>2</default></key>",
		"<key id='label'/><graph edgedefault='undirected'><node id='a'><data "+
			"key='label'>&lt;<b/></data><graph/></node><edge source='a' target='b'><data "+
			"key='w'>1</data></edge></graph></graphml>")
}

func TestGraphMLWithManyKeys(t *testing.T) {
	var keys, data, properties string
	for i := range 40 {
		keys += fmt.Sprintf("<key id='k%d'><default>other</default></key>", i)
		data += fmt.Sprintf("<data key='k%d'>own</data>", i)
		properties += fmt.Sprintf("{k%d=own}", i)
	}
	node := func(more string) string {
		return graphML(keys, "directed", "<node id='a'>"+data+more+"</node><edge source='a' target='a'/>")
	}
	check(t, []example{
		{name: "all given", text: node(""), edges: "a>>a", vertices: "a" + properties},
		{name: "the first again", text: node("<data key='k0'/>"), fails: `two values for "k0"`},
		{name: "the last again", text: node("<data key='k39'/>"), fails: `two values for "k39"`},
	})
}
