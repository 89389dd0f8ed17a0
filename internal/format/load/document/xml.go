package document

import (
	"bufio"
	"bytes"
	"encoding/xml"
	"errors"
	"html"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/superstep-graph/superstep/internal/format/load/record"
)

// tokenLimiter refuses to read on within one token for too long.
type tokenLimiter struct {
	*bufio.Reader
	taken int
}

var errTooLong = errors.New("too long")

func (r *tokenLimiter) ReadByte() (byte, error) {
	r.taken++
	if r.taken > maxText {
		return 0, errTooLong
	}
	return r.Reader.ReadByte()
}

func spell(name xml.Name) string {
	if name.Space == "" {
		return name.Local
	}
	return name.Space + ":" + name.Local
}

// Charsets converts from the encoding that a document declares.
type Charsets func(charset string, r io.Reader) (io.Reader, error)

// XMLVisitor is told of the elements and text of a document, in order.
type XMLVisitor interface {
	Start(element xml.StartElement, line int64) error
	// Text gets all text between two tags, and does not keep it.
	Text(text []byte)
	End(line int64) error
}

// ReadXML reads a document. An element is an edge, an attribute is an edge @name to a scalar, and text
// is an edge to a leaf.
func (w *Writer) ReadXML(r io.Reader, decode Charsets) error {
	return WalkXML(r, decode, &xmlTree{w, []vertex{0}})
}

type xmlTree struct {
	*Writer
	// open has the root and the vertices of the open elements.
	open []vertex
}

func (t *xmlTree) Start(element xml.StartElement, _ int64) error {
	v := t.child(t.open[len(t.open)-1], []byte(spell(element.Name)))
	for _, attribute := range element.Attr {
		t.scalar(v, []byte("@"+spell(attribute.Name)), []byte(attribute.Value))
	}
	t.open = append(t.open, v)
	return nil
}

func (t *xmlTree) Text(text []byte) {
	if words := trimXML(text); len(words) > 0 {
		t.toLeaf(t.open[len(t.open)-1], words)
	}
}

func (t *xmlTree) End(int64) error {
	t.open = t.open[:len(t.open)-1]
	return nil
}

// WalkXML checks that a document is well formed while it tells a visitor of it. A name's Space is its
// prefix as written. Nothing that a document refers to is fetched.
func WalkXML(r io.Reader, decode Charsets, visitor XMLVisitor) error {
	input := &tokenLimiter{Reader: bufio.NewReader(r)}
	decoder := xml.NewDecoder(input)
	decoder.Entity = maps.Clone(xml.HTMLEntity)
	// Documents that were joined with cat each have a declaration, but text must be converted only once.
	var converted string
	decoder.CharsetReader = func(charset string, _ io.Reader) (io.Reader, error) {
		if converted != "" {
			return input, nil
		}
		decoded, err := decode(charset, input.Reader)
		if decoded != input.Reader {
			converted = charset
		}
		input.Reader = bufio.NewReader(decoded)
		return input, err
	}
	line := func() int64 { line, _ := decoder.InputPos(); return int64(line) }
	open := []xml.Name{{}}
	var text []byte
	for {
		input.taken = len(text)
		token, err := decoder.RawToken()
		if err != nil {
			return explainXML(err, line(), open)
		}
		current := open[len(open)-1]
		if piece, ok := token.(xml.CharData); ok {
			text = append(text, piece...)
			if len(open) == 1 && len(trimXML(piece)) > 0 {
				return record.Notef(line(), "there is text outside the elements")
			}
			continue
		}
		if directive, ok := token.(xml.Directive); ok {
			forgetRedeclared(decoder.Entity, directive)
		}
		if p, ok := token.(xml.ProcInst); ok && p.Target == "xml" && converted != "" && !declares(p, converted) {
			return record.Notef(line(), "this declaration does not name %.60q, as the one before it does; "+
				"save each document in a file of its own", converted)
		}
		start, starts := token.(xml.StartElement)
		ending, ends := token.(xml.EndElement)
		if !starts && !ends {
			continue
		}
		visitor.Text(text)
		text = text[:0]
		switch {
		case starts && len(open) > maxDepth:
			return tooDeep(line())
		case starts:
			open, err = append(open, start.Name), visitor.Start(start, line())
		case len(open) == 1:
			return record.Notef(line(), "</%.60s> closes nothing", spell(ending.Name))
		case ending.Name != current:
			return record.Notef(line(), "<%.60s> is closed by </%.60s>", spell(current), spell(ending.Name))
		default:
			open, err = open[:len(open)-1], visitor.End(line())
		}
		if err != nil {
			return err
		}
	}
}

var (
	entityDeclaration = regexp.MustCompile(`<!ENTITY\s+([^\s%]+)\s+(?:"([^"]*)"|'([^']*)')?`)
	unknownEntity     = regexp.MustCompile(`^invalid character entity (&[^#;]+;)$`)
)

// forgetRedeclared drops those of HTML's entities to which a DTD gives another meaning.
func forgetRedeclared(entities map[string]string, doctype xml.Directive) {
	for _, match := range entityDeclaration.FindAllStringSubmatch(string(doctype), -1) {
		if name, value := match[1], match[2]+match[3]; html.UnescapeString(value) != entities[name] {
			delete(entities, name)
		}
	}
}

func declares(declaration xml.ProcInst, charset string) bool {
	values := strings.FieldsFunc(string(declaration.Inst), func(r rune) bool { return r == '"' || r == '\'' })
	return slices.ContainsFunc(values, func(value string) bool { return strings.EqualFold(value, charset) })
}

func trimXML(text []byte) []byte { return bytes.Trim(text, " \t\r\n") }

func explainXML(err error, line int64, open []xml.Name) error {
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		if match := unknownEntity.FindStringSubmatch(syntax.Msg); match != nil {
			return record.Notef(int64(syntax.Line), "the entity %.60s cannot be expanded, since DTDs are not read; "+
				"expand it first, as xmllint --noent does", match[1])
		}
		return record.Notef(int64(syntax.Line), "%s", syntax.Msg)
	}
	switch {
	case errors.Is(err, errTooLong):
		return tooLong(line)
	case !errors.Is(err, io.EOF):
		return record.Notef(line, "%v", err)
	case len(open) > 1:
		return record.Notef(line, "the text ends within <%.60s>", spell(open[len(open)-1]))
	}
	return nil
}
