package export

import (
	"bufio"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/superstep-graph/superstep/internal/format/load/sniff"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// xmlEscaper also escapes the white space that a reader would change.
var xmlEscaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;", "\t", "&#9;", "\n", "&#10;",
	"\r", "&#13;")

func fitsXML(text string) bool {
	return utf8.ValidString(text) && !strings.ContainsFunc(text, func(r rune) bool {
		return r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xfffe || r == 0xffff
	})
}

func prepareGraphML(e *Export) error {
	e.sortVertices()
	for text := range e.texts {
		if !fitsXML(text) {
			return fmt.Errorf("%.60q has a character that XML forbids; use .parquet or .ssg", text)
		}
	}
	labelKey, err := e.vertexLabelKey()
	e.write = func(w *bufio.Writer) error {
		e.writeGraphML(w, labelKey)
		return nil
	}
	return err
}

// texts yields all names, labels and values.
func (e *Export) texts(yield func(string) bool) {
	columns := propertiesOf(e.g)
	texts := e.g.PropertyNames()
	for _, label := range e.g.EdgeLabels() {
		texts = append(texts, label.Name)
	}
	for _, v := range e.order {
		texts = append(append(texts, e.g.Name(v)), e.g.Labels(v)...)
		for i := range columns {
			texts = append(texts, columns[i].At(uint32(v)))
		}
		if slices.ContainsFunc(texts, func(text string) bool { return !yield(text) }) {
			return
		}
		texts = texts[:0]
	}
}

// vertexLabelKey returns the name of the key for vertex labels, or "" if none is needed. A node has one
// value for a key, so several labels become a list, as in a vertex table.
func (e *Export) vertexLabelKey() (key string, err error) {
	properties := e.g.PropertyNames()
	// A key of ours keeps a property from being read back as the label.
	column, _ := sniff.VertexLabelNamed(properties)
	if e.has(vertexLabels) || column != sniff.Absent || slices.Contains(properties, "labelV") {
		key = "label"
		if column != sniff.Absent ||
			slices.ContainsFunc(e.order, func(v graph.ID) bool { return len(e.g.Labels(v)) > 1 }) {
			key = ":LABEL"
		}
	}
	if key != ":LABEL" {
		return key, nil
	}
	if slices.Contains(properties, key) {
		return "", fmt.Errorf("the property %s would be taken for the labels; rename it", key)
	}
	for _, v := range e.order {
		for _, label := range e.g.Labels(v) {
			if strings.Contains(label, ";") || strings.TrimSpace(label) != label {
				return "", fmt.Errorf(
					"vertices have lists of labels, in which %.60q cannot stand for its semicolon or spaces; use .ssg",
					label)
			}
		}
	}
	return key, nil
}

func (e *Export) writeGraphML(w *bufio.Writer, labelKey string) {
	escape := xmlEscaper.Replace
	properties := propertiesOf(e.g)
	declare := func(id, domain, name, kind string) {
		put(w, `  <key id="`, id, `" for="`, domain, `" attr.name="`, escape(name), `" attr.type="`, kind, "\"/>\n")
	}
	data := func(id, value string) {
		if value != "" {
			put(w, `<data key="`, id, `">`, escape(value), "</data>")
		}
	}
	put(w, `<?xml version="1.0" encoding="UTF-8"?>`, "\n", `<graphml xmlns="http://graphml.graphdrawing.org/xmlns">`,
		"\n")
	if labelKey != "" {
		declare("labels", "node", labelKey, "string")
	}
	for i := range properties {
		declare("p"+strconv.Itoa(i), "node", properties[i].Name, "string")
	}
	if e.has(edgeLabels) {
		declare("label", "edge", "label", "string")
	}
	if e.g.Weighted() {
		declare("weight", "edge", "weight", "double")
	}
	put(w, "  <graph edgedefault=\"directed\">\n")
	for _, v := range e.order {
		put(w, `    <node id="`, escape(e.g.Name(v)), `">`)
		data("labels", strings.Join(e.g.Labels(v), ";"))
		for i := range properties {
			data("p"+strconv.Itoa(i), properties[i].At(uint32(v)))
		}
		put(w, "</node>\n")
	}
	for v, edge := range e.edges {
		put(w, `    <edge source="`, escape(e.g.Name(v)), `" target="`, escape(e.g.Name(edge.Neighbor)), `">`)
		data("label", edge.Label)
		if e.g.Weighted() {
			data("weight", spellWeight(edge.Weight))
		}
		put(w, "</edge>\n")
	}
	put(w, "  </graph>\n</graphml>\n")
}
