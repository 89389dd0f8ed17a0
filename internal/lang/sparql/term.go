package sparql

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/text/lex"
	"github.com/superstep-graph/superstep/internal/text/rdf"
)

var (
	number   = regexp.MustCompile(`^[+-]?(?:(?:\d+\.?\d*|\.\d+)[eE][+-]?\d+|\d*\.\d+|\d+)`)
	language = regexp.MustCompile(`^@[a-zA-Z]+(?:-[a-zA-Z0-9]+)*`)
)

// maxVariables allows three for each pattern, and as many again that are only selected.
const maxVariables = 4 * MaxPatterns

func (p *parser) named(name string) Variable {
	v, known := p.numbers[name]
	if !known {
		v = Variable(len(p.Names))
		p.Names = append(p.Names, name)
		if v == maxVariables {
			p.FailAt(p.At, "the query has too many variables: the limit is %d", maxVariables)
		}
		p.numbers[name] = v
	}
	return v
}

func (p *parser) variable() (Variable, bool) {
	name := lex.VariableName(p.Rest())
	if name == "" {
		return Constant, false
	}
	p.At += 1 + len(name)
	return p.named(name), true
}

// node reads a subject or an object, and adds the patterns that stand within it.
func (p *parser) node(patterns *[]Pattern) Term {
	if v, ok := p.variable(); ok {
		return Term{Variable: v}
	}
	switch {
	case p.Take("_:"):
		label := lex.DottedName(p.Unread())
		p.At += len(label)
		if label == "" {
			p.expected("the label of a blank node")
		}
		return Term{Variable: p.named("_:" + label)}
	case p.Take("["):
		defer p.nest()()
		// No label has a space.
		blank := Term{Variable: p.named("_: " + strconv.Itoa(len(p.Names)))}
		if !p.Sees("]") {
			p.properties(blank, patterns)
		}
		p.need("]", "]")
		return blank
	case p.Sees("("):
		p.FailAt(p.At, "collections are not supported; write rdf:first and rdf:rest")
	}
	return Term{Constant, p.constant()}
}

func (p *parser) constant() []string {
	rest := p.Rest()
	word := lex.DottedName(rest)
	digits := number.FindString(rest)
	_, isPrefixed := lex.Prefix(rest)
	// In 1.ex:a a number ends its pattern, and a prefixed name begins the next.
	endsAtColon := strings.HasPrefix(rest[len(word):], ":")
	switch {
	case p.Sees(`"`, "'"):
		return p.literal()
	case p.Sees("<") || isPrefixed:
		name := p.prefixedName()
		return []string{name, rdf.WithoutBrackets(name)}
	case digits != "" && (len(digits) >= len(word) || endsAtColon):
		p.At += len(digits)
		return p.spell(digits,
			rdf.Term{Kind: rdf.Literal, Value: digits, Datatype: rdf.Schema + rdf.TypeOfNumber(digits)})
	case word == "":
		p.expected("a variable or a vertex")
	}
	p.At += len(word)
	if strings.EqualFold(word, "true") || strings.EqualFold(word, "false") {
		return p.spell(word, rdf.Term{
			Kind: rdf.Literal, Value: strings.ToLower(word), Datatype: rdf.Schema + "boolean",
		})
	}
	return []string{word}
}

// spell returns the spellings of a literal. A graph that is not RDF is likelier to have its plain text.
func (p *parser) spell(plain string, literal rdf.Term) []string {
	if p.namespaces.RDF {
		return []string{literal.String()}
	}
	return []string{plain, literal.String()}
}

func (p *parser) prefixedName() string {
	return p.countExpanded(pathexpr.ReadNameInSPARQL(&p.Scanner, p.namespaces))
}

func (p *parser) literal() []string {
	term := rdf.Term{Kind: rdf.Literal, Value: p.StringLiteral()}
	switch tag := language.FindString(p.Rest()); {
	case tag != "":
		p.At += len(tag)
		term.Language = tag[1:]
	case p.Take("^^"):
		term.Datatype = rdf.WithoutBrackets(p.prefixedName())
	default:
		return p.spell(term.Value, term)
	}
	return []string{term.String()}
}
