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

	"github.com/superstep-graph/superstep/internal/ingest/record"
)

// element is one that is open.
type element struct {
	name   xml.Name
	vertex vertex
}

// rationed refuses to read on within one token for too long.
type rationed struct {
	*bufio.Reader
	taken int
}

var errTooLong = errors.New("too long")

func (r *rationed) ReadByte() (byte, error) {
	if r.taken++; r.taken > MaxText {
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

// ReadXML reads a document. An element is an edge, an attribute is an edge @name to a scalar, and text
// is an edge to a leaf. decode converts from the encoding that the document declares. Nothing that a
// document refers to is fetched.
func (w *Writer) ReadXML(r io.Reader, decode func(charset string, r io.Reader) (io.Reader, error)) error {
	input := &rationed{Reader: bufio.NewReader(r)}
	decoder := xml.NewDecoder(input)
	decoder.Entity = maps.Clone(xml.HTMLEntity)
	decoder.CharsetReader = func(charset string, _ io.Reader) (io.Reader, error) {
		decoded, err := decode(charset, input.Reader)
		input.Reader = bufio.NewReader(decoded)
		return input, err
	}
	line := func() int64 { line, _ := decoder.InputPos(); return int64(line) }
	open := []element{{}}
	var text []byte
	for {
		input.taken = len(text)
		token, err := decoder.RawToken()
		if err != nil {
			return explainXML(err, line(), open)
		}
		current := open[len(open)-1]
		if piece, ok := token.(xml.CharData); ok {
			if text = append(text, piece...); len(open) == 1 && len(trimXML(piece)) > 0 {
				return record.Notef(line(), "there is text outside the elements")
			}
			continue
		}
		if directive, ok := token.(xml.Directive); ok {
			forgetRedeclared(decoder.Entity, directive)
		}
		start, starts := token.(xml.StartElement)
		ending, ends := token.(xml.EndElement)
		if !starts && !ends {
			continue
		}
		if words := trimXML(text); len(words) > 0 {
			w.toLeaf(current.vertex, words)
		}
		switch text = text[:0]; {
		case starts && len(open) > MaxDepth:
			return tooDeep(line())
		case starts:
			v := w.child(current.vertex, []byte(spell(start.Name)))
			for _, attribute := range start.Attr {
				w.scalar(v, []byte("@"+spell(attribute.Name)), []byte(attribute.Value))
			}
			open = append(open, element{start.Name, v})
		case len(open) == 1:
			return record.Notef(line(), "</%.60s> closes nothing", spell(ending.Name))
		case ending.Name != current.name:
			return record.Notef(line(), "<%.60s> is closed by </%.60s>", spell(current.name), spell(ending.Name))
		default:
			open = open[:len(open)-1]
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

func trimXML(text []byte) []byte { return bytes.Trim(text, " \t\r\n") }

func explainXML(err error, line int64, open []element) error {
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		if match := unknownEntity.FindStringSubmatch(syntax.Msg); match != nil {
			return record.Notef(int64(syntax.Line), "the entity %.60s cannot be expanded, since DTDs are not read; expand it first, as xmllint --noent does", match[1])
		}
		return record.Notef(int64(syntax.Line), "%s", syntax.Msg)
	}
	switch {
	case errors.Is(err, errTooLong):
		return tooLong(line)
	case !errors.Is(err, io.EOF):
		return record.Notef(line, "%v", err)
	case len(open) > 1:
		return record.Notef(line, "the text ends within <%.60s>", spell(open[len(open)-1].name))
	}
	return nil
}
