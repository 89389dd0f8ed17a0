package rows

import "github.com/superstep-graph/superstep/internal/text/rdf"

// termOpenings has the start of the object for each kind of term.
var termOpenings = [...]string{
	rdf.Blank:   `{"type":"bnode"`,
	rdf.IRI:     `{"type":"uri"`,
	rdf.Literal: `{"type":"literal"`,
}

// appendTerm appends a name as SPARQL results spell an RDF term. A name that is no term is a plain literal.
func appendTerm(text []byte, name string) []byte {
	term, _ := rdf.Parse(name)
	if term.Kind == rdf.IRI && rdf.IRILength(name) != len(name) {
		term = rdf.Term{Kind: rdf.Literal, Value: name}
	}
	text = append(text, termOpenings[term.Kind]...)
	text = AppendJSON(append(text, `,"value":`...), term.Value)
	if term.Language != "" {
		text = AppendJSON(append(text, `,"xml:lang":`...), term.Language)
	} else if term.Datatype != "" {
		text = AppendJSON(append(text, `,"datatype":`...), term.Datatype)
	}
	return append(text, '}')
}
