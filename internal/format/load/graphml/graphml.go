// Package graphml reads GraphML as it streams.
package graphml

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/superstep-graph/superstep/internal/format/load/document"
	"github.com/superstep-graph/superstep/internal/format/load/record"
)

// Sink takes the graph.
type Sink interface {
	// Weighted is called if edges have a key for their weight.
	Weighted()
	Node(Node) error
	// Edge is called for each direction of an undirected edge.
	Edge(source, label, target string, weight float64)
}

// Node is a vertex.
type Node struct {
	ID, Label string
	// LabelList is set if Label may be several, with semicolons between them.
	LabelList  bool
	Properties []Property
}

// Property is a value by the name of its key.
type Property struct{ Name, Value string }

// Read reads a file with one graph. Its errors are of the type record.Note.
func Read(text io.Reader, decode document.Charsets, sink Sink) (warnings []record.Note, err error) {
	r := &reader{sink: sink, keysByID: map[string]*key{}, open: []element{{}}}
	err = document.WalkXML(text, decode, r)
	return r.warnings, err
}

// children lists the elements that mean something within each element.
var children = map[string][]string{
	"":        {"graphml"},
	"graphml": {"key", "graph"},
	"key":     {"default"},
	"graph":   {"node", "edge"},
	"node":    {"data", "graph"},
	"edge":    {"data", "graph"},
}

// element is one that is open. Its name is empty only for the document.
type element struct {
	name string
	line int64
	// source is also the id of a node.
	source, target string
	directed       bool
	data           values
	// key is the one that a key element declares, or that a data element has a value for.
	key *key
	// hasMarkup is set if data or a default has elements within it.
	hasMarkup bool
}

type reader struct {
	sink     Sink
	keys     []*key
	keysByID map[string]*key
	// meanings is set where the graph begins.
	*meanings
	// prefix is that of the root. Elements with another belong to extensions.
	prefix string
	open   []element
	// ignoring counts the open elements that mean nothing here.
	ignoring int
	text     []byte
	warnings []record.Note
}

func (r *reader) top() *element { return &r.open[len(r.open)-1] }

// warn gives one warning of each kind.
func (r *reader) warn(line int64, format string, args ...any) {
	if !slices.ContainsFunc(r.warnings, func(n record.Note) bool { return n.Topic == format }) {
		r.warnings = append(r.warnings, record.Notef(line, format, args...))
	}
}

func atLine(line int64, err error) error {
	if err == nil {
		return nil
	}
	return record.Notef(line, "%v", err)
}

func (r *reader) Start(start xml.StartElement, line int64) error {
	parent := r.top()
	name := start.Name.Local
	if len(r.open) == 1 {
		r.prefix = start.Name.Space
	}
	switch {
	case r.ignoring > 0:
	case parent.name == "data" || parent.name == "default":
		parent.hasMarkup = true
	case start.Name.Space != r.prefix, len(r.open) > 1 && slices.Contains([]string{"desc", "port"}, name):
	case slices.Contains(children[parent.name], name):
		e := element{name: name, line: line}
		err := r.begin(&e, parent, attributes(start.Attr))
		r.open = append(r.open, e)
		r.text = r.text[:0]
		return atLine(line, err)
	case len(r.open) == 1:
		return record.Notef(line,
			"the document is a <%.60s>, not a <graphml>; a file that ends in .xml is read as a tree", name)
	case name == "data":
	case name == "hyperedge":
		return record.Notef(line, "a <hyperedge> has no source and target; replace it with a node and edges")
	case name == "locator":
		return record.Notef(line, "a <locator> refers to another file, which is not fetched; put its content here")
	default:
		return record.Notef(line, "GraphML has no <%.60s> within <%s>", name, parent.name)
	}
	r.ignoring++
	return nil
}

type attributes []xml.Attr

func (list attributes) get(name string) string {
	for _, a := range list {
		if a.Name == (xml.Name{Local: name}) {
			return a.Value
		}
	}
	return ""
}

func (r *reader) begin(e, parent *element, a attributes) error {
	switch e.name {
	case "key":
		return r.beginKey(e, a)
	case "graph":
		return r.beginGraph(e, parent, a.get("edgedefault"))
	case "node":
		e.source = a.get("id")
		if e.source == "" {
			return errors.New("the node has no id")
		}
	case "edge":
		return e.beginEdge(parent, a)
	case "data":
		e.key = r.keysByID[a.get("key")]
		if e.key == nil {
			return fmt.Errorf("no <key> declares the id %.60q", a.get("key"))
		} else if !e.key.isFor(parent.name) {
			return fmt.Errorf("the key %.60q is declared for %.60q, not for %q",
				a.get("key"), e.key.domain, parent.name)
		}
	}
	return nil
}

func (r *reader) beginKey(e *element, a attributes) error {
	id := a.get("id")
	e.key = &key{name: cmp.Or(a.get("attr.name"), id), domain: cmp.Or(a.get("for"), "all")}
	earlier := r.keysByID[id]
	switch {
	case id == "":
		return errors.New("the key has no id")
	case earlier != nil && earlier.name != e.key.name:
		return fmt.Errorf("two keys have the id %.60q", id)
	case r.meanings != nil:
		return fmt.Errorf("the key %.60q follows the graph; move it to the top", id)
	}
	r.keys = append(r.keys, e.key)
	r.keysByID[id] = e.key
	// With named_key_ids, networkx repeats an id for each type and domain of an attribute.
	if earlier != nil && earlier.domain != e.key.domain {
		r.keysByID[id] = &key{name: e.key.name, domain: "all"}
	}
	return nil
}

func (r *reader) beginGraph(e, parent *element, edgeDefault string) error {
	switch {
	case parent.name != "graphml":
		r.warn(e.line, "read the nodes and edges of a nested graph as part of the whole; "+
			"what contains them is not kept")
	case r.meanings != nil:
		return errors.New("the file has a second graph; save each in a file of its own")
	default:
		r.meanings = new(meaningsOf(r.keys))
		if r.weight != "" {
			r.sink.Weighted()
		}
	}
	e.directed = edgeDefault != "undirected"
	switch edgeDefault {
	case "directed", "undirected":
	case "":
		r.warn(e.line, "the graph has no edgedefault, so its edges were read as directed; if they are not, "+
			"use --undirected")
	default:
		return fmt.Errorf("edgedefault is %.60q, but must be directed or undirected", edgeDefault)
	}
	return nil
}

func (e *element) beginEdge(graph *element, a attributes) error {
	e.source = a.get("source")
	e.target = a.get("target")
	if e.source == "" || e.target == "" {
		return fmt.Errorf("the edge from %.60q to %.60q has an empty end; give it both a source and a target",
			e.source, e.target)
	}
	switch directed := strings.ToLower(a.get("directed")); directed {
	case "":
		e.directed = graph.directed
	case "true", "1":
		e.directed = true
	case "false", "0":
	default:
		return fmt.Errorf("directed is %.60q, but must be true or false", directed)
	}
	return nil
}

func (r *reader) Text(text []byte) {
	if name := r.top().name; r.ignoring == 0 && (name == "data" || name == "default") {
		r.text = append(r.text[:0], text...)
	}
}

func (r *reader) End(int64) error {
	if r.ignoring > 0 {
		r.ignoring--
		return nil
	}
	e := r.top()
	r.open = r.open[:len(r.open)-1]
	switch parent := r.top(); {
	case e.hasMarkup:
		r.warn(e.line, "left out data that is markup and not text, such as the drawings of yEd and the labels in them")
	case e.name == "default":
		parent.key.fallback = string(r.text)
	case e.name == "data":
		if !parent.data.add(Property{e.key.name, string(r.text)}) {
			return record.Notef(e.line, "the %s has two values for %.60q; keep one", parent.name, e.key.name)
		}
	case e.name == "node":
		return atLine(e.line, r.endNode(e))
	case e.name == "edge":
		return atLine(e.line, r.endEdge(e))
	}
	return nil
}

func (r *reader) endNode(e *element) error {
	r.nodes.complete(&e.data)
	node := Node{ID: e.source, Label: e.data.get(r.nodeLabel), LabelList: r.labelList}
	node.Properties = slices.DeleteFunc(e.data.list, func(p Property) bool { return p.Name == r.nodeLabel })
	return r.sink.Node(node)
}

func (r *reader) endEdge(e *element) error {
	r.edges.complete(&e.data)
	label := e.data.get(r.edgeLabel)
	number := cmp.Or(strings.TrimSpace(e.data.get(r.weight)), "1")
	weight, ok := record.ParseNumber([]byte(number))
	if !ok {
		return fmt.Errorf("the weight %.60q is not a finite decimal number; write it like 1234.5", number)
	}
	r.sink.Edge(e.source, label, e.target, weight)
	if !e.directed && e.source != e.target {
		r.sink.Edge(e.target, label, e.source, weight)
	}
	return nil
}
