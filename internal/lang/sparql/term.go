package sparql

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/text/rdf"
)

var (
	number   = regexp.MustCompile(`^[+-]?(?:(?:\d+\.?\d*|\.\d+)([eE][+-]?\d+)|\d*(\.)\d+|\d+)`)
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
			p.failAt(p.at, "the query has too many variables: the limit is %d", maxVariables)
		}
		p.numbers[name] = v
	}
	return v
}

func (p *parser) variable() (Variable, bool) {
	name := pathexpr.VariableName(p.rest())
	if name == "" {
		return Constant, false
	}
	p.at += 1 + len(name)
	return p.named(name), true
}

// node reads a subject or an object, and adds the patterns that stand within it.
func (p *parser) node(patterns *[]Pattern) Term {
	if v, ok := p.variable(); ok {
		return Term{Variable: v}
	}
	switch {
	case p.take("_:"):
		label := pathexpr.DottedName(p.text[p.at:])
		p.at += len(label)
		if label == "" {
			p.expected("the label of a blank node")
		}
		return Term{Variable: p.named("_:" + label)}
	case p.take("["):
		defer p.nest()()
		// No label has a space.
		blank := Term{Variable: p.named("_: " + strconv.Itoa(len(p.Names)))}
		if !p.peek("]") && p.err == nil {
			p.properties(blank, patterns)
		}
		p.need("]", "]")
		return blank
	case p.peek("("):
		p.failAt(p.at, "collections are not supported; write rdf:first and rdf:rest")
	}
	return Term{Constant, p.constant()}
}

func (p *parser) constant() []string {
	rest := p.rest()
	word := pathexpr.DottedName(rest)
	digits := number.FindStringSubmatch(rest)
	_, isPrefixed := pathexpr.Prefix(rest)
	// In 1.ex:a a number ends its pattern, and a prefixed name begins the next.
	endsAtColon := strings.HasPrefix(rest[len(word):], ":")
	switch {
	case p.peek(`"`) || p.peek("'"):
		return p.literal()
	case p.peek("<") || isPrefixed:
		name := p.prefixedName()
		return []string{name, pathexpr.WithoutBrackets(name)}
	case digits != nil && (len(digits[0]) >= len(word) || endsAtColon):
		datatype := "integer"
		if digits[1] != "" {
			datatype = "double"
		} else if digits[2] != "" {
			datatype = "decimal"
		}
		p.at += len(digits[0])
		return p.spell(digits[0], rdf.Term{Kind: rdf.Literal, Value: digits[0], Datatype: rdf.Schema + datatype})
	case word == "":
		p.expected("a variable or a vertex")
	}
	p.at += len(word)
	if strings.EqualFold(word, "true") || strings.EqualFold(word, "false") {
		return p.spell(word, rdf.Term{Kind: rdf.Literal, Value: strings.ToLower(word), Datatype: rdf.Schema + "boolean"})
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

func (p *parser) prefixedName() (name string) {
	if p.err == nil {
		name, p.at, p.err = pathexpr.ParsePrefixedName(p.text, p.at, p.namespaces)
	}
	return p.spend(name)
}

func (p *parser) literal() []string {
	term := rdf.Term{Kind: rdf.Literal, Value: p.quoted()}
	switch tag := language.FindString(p.rest()); {
	case tag != "":
		p.at, term.Language = p.at+len(tag), tag[1:]
	case p.take("^^"):
		p.rest()
		term.Datatype = pathexpr.WithoutBrackets(p.prefixedName())
	default:
		return p.spell(term.Value, term)
	}
	return []string{term.String()}
}

func (p *parser) quoted() string {
	opening, quote := p.at, p.text[p.at:p.at+1]
	if long := strings.Repeat(quote, 3); p.peek(long) {
		quote = long
	}
	var text strings.Builder
	for p.at += len(quote); p.at < len(p.text); {
		switch rest := p.text[p.at:]; {
		case strings.HasPrefix(rest, quote):
			p.at += len(quote)
			return text.String()
		case rest[0] == '\n' && len(quote) == 1:
			p.at = len(p.text)
		case rest[0] != '\\':
			text.WriteByte(rest[0])
			p.at++
		case len(rest) > 1 && (rest[1] == '"' || rest[1] == '\''):
			text.WriteByte(rest[1])
			p.at += 2
		default:
			r, _, tail, err := strconv.UnquoteChar(rest, 0)
			if err != nil {
				p.failAt(p.at, `unknown escape; write \\ for a backslash`)
				return ""
			}
			text.WriteRune(r)
			p.at += len(rest) - len(tail)
		}
	}
	p.failAt(opening, "this quote is never closed")
	return ""
}
