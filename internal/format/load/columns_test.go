package load

import "testing"

func TestHeaders(t *testing.T) {
	check(t, []example{
		{name: "any case and order", text: "Cost,note, TO ,Relation,Src\n2,x,b,p,a\n", edges: "a>p>b=2"},
		{name: "the earlier name wins", text: "Source,Target,Type,Label\na,b,Directed,p\n", edges: "a>p>b"},
		{name: "Neo4j", text: ":START_ID(P),:END_ID(P),:TYPE,weight:float\na,b,p,2\n", edges: "a>p>b=2"},
		{name: "Neo4j ID spaces", text: ":START_ID(P),:END_ID(Q)\n1,2\n", edges: "1>>2", warns: `ID spaces`},
		{name: "index column", text: ",source,target\n0,a,b\n", edges: "a>>b"},
		{name: "column named #", text: "#,source,target\n1,a,b\n", edges: "a>>b"},
		{name: "in a comment", text: "# target source weight\n1 2 3\n", edges: "2>>1=3"},
		{name: "prose in a comment", text: "# to and from\na p b\n", edges: "a>p>b"},
		{name: "twice the same name", text: "from,to,to\na,b,c\n", fails: `^stdin:1: .*two columns named "to"`},
		{name: "alone", text: "from,to\n", warns: `no edges`},
		{name: "repeated", text: "from,to\na,b\nfrom,to\nb,c\n\ufefffrom,to\n", edges: "a>>b | b>>c",
			warns: `^stdin:3: .*repeats the header`},

		{name: "title", text: "Friends export\n\nsource,label,target\na,p,b\n", edges: "a>p>b",
			warns: `^stdin:1: skipped 1 row above the header`},
		{name: "padded title", text: "Friends,,\nfrom,type,to\na,p,b\n", edges: "a>p>b", warns: `above the header`},
		{name: "title with header words", text: "Flights from Rome to Oslo\nfrom to\na b\n", edges: "a>>b",
			warns: `above the header`},
		{name: "title as wide as the rows", text: "Friends export\n\nsource target\na b\n", edges: "a>>b",
			warns: `above the header`},
		{name: "group names", text: "Ends,,Values\nsource,target,cost\na,b,2\n", edges: "a>>b=2",
			warns: `above the header`},
		{name: "header words after data", text: "a b\nhead tail\nc d\n", edges: "a>>b | c>>d | head>>tail",
			warns: `^stdin:2: read "head tail" as data`},
		{name: "flow network", text: "source a\n\nsource target\na target\n",
			edges: "a>>target | source>>a | source>>target", warns: "as data.*\n.*as an edge"},
		{name: "header words within a name", text: "a,b\nfrom here to there,c\n",
			edges: "a>>b | from here to there>>c"},
		{name: "triple of header words", text: "head joins tail\narm joins head\n",
			edges: "arm>joins>head | head>joins>tail"},

		{name: "unknown over numbers", text: "u v\n1 2\n", edges: "1>>2", warns: `^stdin:1: skipped "u v" as a header`},
		{name: "unknown over weights", text: "u,v,w\na,b,1\nb,c,2\n", edges: "a>>b=1 | b>>c=2",
			warns: "as a header.*\n.*source,target,weight"},
		{name: "text over numbers that is data", text: "al knows bo\nal age 30\nbo age 4\nbo knows al\n",
			edges: "al>age>30 | al>knows>bo | bo>age>4 | bo>knows>al"},
		{name: "half known", text: "source,destination,weight\na,b,1\n", fails: `^stdin:1: .*no target column`},
		{name: "half known with columns", text: "source,destination,weight\na,b,1\n",
			options: columns("source,target,weight"), edges: "a>>b=1", warns: `as a header`},
		{name: "one known word", text: "head part_of body\n", edges: "head>part_of>body",
			warns: `read "head part_of body" as an edge`},
		{name: "lookalike", text: "source_id,target_id\na,b\n", edges: "a>>b | source_id>>target_id",
			warns: `as an edge; if it is a header`},

		{name: "agrees with columns", text: "from,to\na,b\n", options: columns("source,target"), edges: "a>>b"},
		{name: "wins over columns", text: "to,from\na,b\n", options: columns("source,target"), edges: "b>>a",
			warns: `followed the header`},
	})
}

func TestWithoutHeader(t *testing.T) {
	check(t, []example{
		{name: "triples", text: "a p b\nb q c\n", edges: "a>p>b | b>q>c"},
		{name: "one triple", text: "a p b\n", edges: "a>p>b"},
		{name: "numbered vertices", text: "1 p 2\n", edges: "1>p>2"},
		{name: "empty labels", text: "a\t\tb\n", edges: "a>>b"},
		{name: "decimal weights", text: "1 2 1\n2 3 0.5\n", edges: "1>>2=1 | 2>>3=0.5"},
		{name: "decimal commas", text: "1;2;0,5\n", edges: "1>>2=0.5"},
		{name: "weights after text", text: "a b 3\n", edges: "a>>b=3", warns: `read "a b 3" as source,target,weight`},
		{name: "a bad weight", text: "1 2 0.5\n2 3 NA\n", fails: `^stdin:2: the weight "NA"`},
		{name: "labels after numbers", text: "1 2 p\n", edges: "1>p>2"},
		{name: "labels last", text: "a b p\nb c p\n", edges: "a>p>b | b>p>c", warns: `as source,target,label`},
		{name: "perhaps labels last", text: "a x p\nb y p\n", edges: "a>x>p | b>y>p", warns: `as source,label,target`},
		{name: "integers", text: "# c\n1 0 2\n2 1 3\n", fails: `^stdin:2: .*--columns`},
		{name: "one column", text: "a\nb\n", fails: `^stdin:1: "a" is one cell`},
		{name: "weighted triples", text: "a p b 1\nb q c 0.5\n", edges: "a>p>b=1 | b>q>c=0.5",
			warns: `^stdin:1: read "a p b 1" as source,label,target,weight;`},
		{name: "weights without labels", text: "1\t\t2\t7\n", edges: "1>>2=7", warns: `as source,label,target,weight;`},
		{name: "four columns of text", text: "a p b x\n",
			fails: `^stdin:1: .*4 columns.*--columns source,label,target,skip$`},
		{name: "four columns with weights third", text: "a b 0.5 x\n", fails: `--columns source,target,weight,skip$`},
		{
			name: "five columns", text: "a p b 1 2\n", fails: `^stdin:1: .*5 columns.*--columns ` +
				`source,label,target,weight,skip$`,
		},
		{name: "weighted triples of numbers", text: "1 p 2 5\n2 q 3 6\n", edges: "1>p>2=5 | 2>q>3=6",
			warns: `as source,label,target,weight;`},
		{name: "weighted triples to numbers", text: "a p 7 5\nb p 8 6\n", edges: "a>p>7=5 | b>p>8=6",
			warns: `as source,label,target,weight;`},
		{name: "weights after labels last", text: "a b p 5\nb c p 6\n", edges: "a>p>b=5 | b>p>c=6",
			warns: `as source,target,label,weight;`},
		{name: "unknown header over weighted triples", text: "u r v w\na p b 5\nb p c 6\n", edges: "a>p>b=5 | b>p>c=6",
			warns: `skipped "u r v w".*` + "\n" + `.*as source,label,target,weight;`},
		{
			name: "four integers", text: "1 2 1 1999\n",
			fails: `--columns source,target,weight,skip or --columns source,label,target,weight$`,
		},
		{name: "weights and times", text: "a b 3 1999\nb c 4 2001\n", fails: `--columns source,target,weight,skip$`},
		{name: "numbered triples and text", text: "1 p 2 x\n", fails: `--columns source,label,target,skip$`},
		{name: "given", text: "1 x 0 2 5\n", options: columns("Target,skip,label,source,weight"), edges: "2>0>1=5"},
		{name: "given too few", text: "New York,p,b\n", options: columns("source,target"),
			fails: `^stdin:1: .*3 cells.*--columns`},
		{name: "undirected", text: "a b\n", options: Options{Undirected: true}, edges: "a>>b | b>>a"},
	})
}

func TestCheckOptions(t *testing.T) {
	for list, message := range map[string]string{
		"source,skip,skip,target": "", "source,dest": `unknown column "dest"`, "source,label": "source and target",
		"source,target,source": "twice",
	} {
		expect(t, list, errorText(CheckOptions(columns(list).Columns, "")), message)
	}
	for _, name := range []string{"", "UTF8", "utf-16be", "utf_32", "latin-1", "cp1251", "Shift_JIS", "cp437"} {
		expect(t, name, errorText(CheckOptions(nil, name)), "")
	}
	expect(t, "unknown", errorText(CheckOptions(nil, "runes")), `--encoding: unknown encoding "runes"`)
}

func errorText(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}
