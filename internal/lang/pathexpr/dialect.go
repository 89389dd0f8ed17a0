package pathexpr

import (
	"github.com/superstep-graph/superstep/internal/text/lex"
	"github.com/superstep-graph/superstep/internal/text/rdf"
)

// host is the language that a path stands in.
type host uint8

const (
	// alone is for a path that is the whole text. It has no comments.
	alone host = iota
	// inSPARQL: only / makes a sequence, and a ? or + that begins the object is no repetition.
	inSPARQL
	// inSelectWhere: a colon always separates, so there are no prefixed names, and the word "in" ends the path.
	inSelectWhere
)

// dialect says what a kind of query allows in its paths.
type dialect struct {
	host   host
	labels lex.LabelSyntax
	// noInverse, if set, is the reason to refuse ^.
	noInverse string
	// anyOrder allows &, and namedOnly refuses _ and !.
	anyOrder, namedOnly bool
}

var (
	overEdges    = dialect{host: alone, labels: lex.InPath}
	overVertices = dialect{
		host:      alone,
		labels:    lex.InPath,
		noInverse: "this path spells the labels of vertices, which have no direction",
	}
	sparql      = dialect{host: inSPARQL, labels: lex.InPath}
	selectWhere = dialect{
		host:      inSelectWhere,
		labels:    lex.InBraces,
		noInverse: "a path in a query cannot go backwards, since bisimilar graphs differ in their in-edges",
	}
)

// Parse reads an expression. Its error is a *lex.Error.
func Parse(text string, namespaces rdf.Namespaces) (*Expr, error) {
	return overEdges.parse(text, namespaces)
}

// ParseOverVertices is Parse for an expression that spells the labels of vertices.
func ParseOverVertices(text string, namespaces rdf.Namespaces) (*Expr, error) {
	return overVertices.parse(text, namespaces)
}

// ParseRoute is ParseOverVertices with &. Unless the route is exact, each step must name a category.
func ParseRoute(text string, namespaces rdf.Namespaces, exact bool) (*Expr, error) {
	route := overVertices
	route.labels.Signs += "&"
	route.anyOrder = true
	route.namedOnly = !exact
	return route.parse(text, namespaces)
}

func (d dialect) parse(text string, namespaces rdf.Namespaces) (_ *Expr, err error) {
	p := d.parser(&lex.Scanner{Text: text, NoComments: true}, namespaces)
	defer p.Catch(&err)
	e := p.choice()
	if p.Rest() != "" {
		p.expected("an operator or the end")
	}
	return e, nil
}

// ReadInSelectWhere reads a path for the parser of select-where queries, and fails as its scanner does.
func ReadInSelectWhere(s *lex.Scanner, namespaces rdf.Namespaces) *Expr {
	return selectWhere.parser(s, namespaces).choice()
}

// ReadInSPARQL reads a property path for the parser of SPARQL, and fails as its scanner does.
func ReadInSPARQL(s *lex.Scanner, namespaces rdf.Namespaces) *Expr {
	return sparql.parser(s, namespaces).choice()
}

// ReadNameInSPARQL reads pre:name or <iri> as it would within a property path, and returns its full spelling.
func ReadNameInSPARQL(s *lex.Scanner, namespaces rdf.Namespaces) string {
	name, _ := sparql.parser(s, namespaces).label()
	return name
}

func (d dialect) parser(s *lex.Scanner, namespaces rdf.Namespaces) *parser {
	return &parser{Scanner: s, dialect: d, namespaces: namespaces}
}
