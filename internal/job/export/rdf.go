package export

import (
	"bufio"
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/superstep-graph/superstep/internal/text/rdf"
	"github.com/superstep-graph/superstep/pregel/graph"
)

const (
	blankStart = `0-9A-Za-z_\x{C0}-\x{D6}\x{D8}-\x{F6}\x{F8}-\x{2FF}\x{370}-\x{37D}` +
		`\x{37F}-\x{1FFF}\x{200C}\x{200D}\x{2070}-\x{218F}` +
		`\x{2C00}-\x{2FEF}\x{3001}-\x{D7FF}\x{F900}-\x{FDCF}\x{FDF0}-\x{FFFD}\x{10000}-\x{EFFFF}`
	blankRest = blankStart + `\x{B7}\x{300}-\x{36F}\x{203F}\x{2040}-`
	// unlabelled is what an edge without a label is called below the base.
	unlabelled = "edge"
)

var (
	blankLabel  = regexp.MustCompile(`^[` + blankStart + `](?:[.` + blankRest + `]*[` + blankRest + `])?$`)
	plainLocal  = regexp.MustCompile(`^\w[\w-]*>$`)
	languageTag = regexp.MustCompile(`^[a-z]+(?:-[a-z0-9]+)*$`)
)

func isAbsoluteIRI(text string) bool {
	return rdf.IsAbsolute(text) && !strings.ContainsFunc(text, func(r rune) bool {
		return r <= ' ' || strings.ContainsRune("<>\"{}|^`\\", r)
	})
}

// termKind reports whether a name is the canonical spelling of a term, which alone reads back as it was.
func termKind(name string) (kind rdf.Kind, ok bool) {
	t, ok := rdf.Parse(name)
	switch {
	case !ok || !utf8.ValidString(name):
		return t.Kind, false
	case t.Kind == rdf.IRI:
		return t.Kind, isAbsoluteIRI(t.Value)
	case t.Kind == rdf.Blank:
		return t.Kind, blankLabel.MatchString(t.Value)
	}
	return t.Kind, t.String() == name && (t.Language == "" || languageTag.MatchString(t.Language)) &&
		(t.Datatype == "" || isAbsoluteIRI(t.Datatype))
}

// triples is a graph as RDF.
type triples struct {
	*Export
	predicates map[string]string
	// minted has the IRIs of the vertices whose names are no terms.
	minted map[graph.ID]string
	// example shows the first name that became an IRI.
	example string
}

func prepareNTriples(e *Export) error { return prepareRDF(e, (*triples).writeLines) }
func prepareTurtle(e *Export) error   { return prepareRDF(e, (*triples).writeTurtle) }

func prepareRDF(e *Export, write func(*triples, *bufio.Writer)) error {
	e.sortVertices()
	t := &triples{Export: e, predicates: map[string]string{}, minted: map[graph.ID]string{}}
	if err := t.findTerms(); err != nil {
		return err
	}
	if err := t.findPredicates(); err != nil {
		return err
	}
	if t.example != "" {
		e.warn("names that are no RDF terms are now IRIs: %s", t.example)
	}
	e.leaveOut(weights, vertexLabels, vertexProperties, isolatedVertices)
	repeats := e.g.NumEdges()
	edges := []graph.Edge(nil)
	for _, v := range e.order {
		edges = e.edgesOf(v, edges)
		repeats -= int64(len(distinct(edges)))
	}
	e.leaveOutEdges(repeats, "repeated edge")
	e.write = func(w *bufio.Writer) error {
		write(t, w)
		return nil
	}
	return nil
}

func (t *triples) findTerms() error {
	isVertex := func(iri string) bool { _, taken := t.g.Lookup(iri); return taken }
	for _, v := range t.order {
		switch kind, ok := termKind(t.g.Name(v)); {
		case ok && kind == rdf.Literal && t.g.OutDegree(v) > 0:
			return fmt.Errorf("an edge leaves the literal %.60s, which can only be an object", t.g.Name(v))
		case ok, t.options.Base == "" && t.g.OutDegree(v)+t.g.InDegree(v) == 0:
		default:
			iri, err := t.mint("vertex", t.g.Name(v), t.g.Name(v), isVertex)
			if err != nil {
				return err
			}
			t.minted[v] = iri
		}
	}
	if len(t.minted) > 0 {
		t.Rename = func(v graph.ID) string {
			if iri, ok := t.minted[v]; ok {
				return iri
			}
			return t.g.Name(v)
		}
	}
	return nil
}

func (t *triples) findPredicates() (err error) {
	var others []string
	taken := map[string]bool{}
	for _, label := range t.g.EdgeLabels() {
		if kind, ok := termKind(label.Name); ok && kind == rdf.IRI {
			t.predicates[label.Name], taken[label.Name] = label.Name, true
		} else {
			others = append(others, label.Name)
		}
	}
	slices.Sort(others)
	for _, label := range others {
		word := label
		if label == "" {
			word = unlabelled
		}
		if t.predicates[label], err = t.mint("label", label, word, func(iri string) bool {
			return taken[iri]
		}); err != nil {
			return err
		}
		taken[t.predicates[label]] = true
	}
	return nil
}

// mint returns the IRI for a name, which is the base followed by word.
func (t *triples) mint(what, name, word string, isTaken func(iri string) bool) (string, error) {
	word = url.PathEscape(word)
	if word == "." || word == ".." {
		// Resolving the IRI would remove these.
		word = strings.Repeat("%2E", len(word))
	}
	iri := "<" + t.options.Base + word + ">"
	switch {
	case t.options.Base == "":
		return "", fmt.Errorf("the %s %.60q is not an IRI or other RDF term that can stand there; "+
			"--base http://example.org/ makes IRIs of such names", what, name)
	case !isAbsoluteIRI(t.options.Base):
		return "", fmt.Errorf("--base %.60q is not an absolute IRI", t.options.Base)
	case isTaken(iri):
		return "", fmt.Errorf("the %s %.60q would become %s, which another is already; rename it", what, name, iri)
	case t.example == "":
		t.example = fmt.Sprintf("%.60q is %s", name, iri)
	}
	return iri, nil
}

// distinct drops the repeats from sorted edges.
func distinct(edges []graph.Edge) []graph.Edge {
	return slices.CompactFunc(edges, func(a, b graph.Edge) bool {
		return a.Neighbor == b.Neighbor && a.Label == b.Label
	})
}

// writeLines writes N-Triples, which are also the N-Quads of the default graph.
func (t *triples) writeLines(w *bufio.Writer) {
	for v, edges := range t.adjacency {
		for _, edge := range distinct(edges) {
			put(w, t.name(v), " ", t.predicates[edge.Label], " ", t.name(edge.Neighbor), " .\n")
		}
	}
}

// declarePrefixes writes those that the graph was read with, so that queries can go on using them.
// It returns what shortens a name with them.
func (t *triples) declarePrefixes(w *bufio.Writer) (shorten func(name string) string) {
	prefixes := t.part().Catalog.Prefixes
	prefixOf := map[string]string{}
	for _, prefix := range slices.Sorted(maps.Keys(prefixes)) {
		if iri := prefixes[prefix]; isAbsoluteIRI(iri) {
			put(w, "@prefix ", prefix, ": <", iri, "> .\n")
			prefixOf["<"+iri] = prefix
		}
	}
	return func(name string) string {
		cut := strings.LastIndexAny(name, "/#:") + 1
		if prefix, ok := prefixOf[name[:cut]]; ok && plainLocal.MatchString(name[cut:]) {
			return prefix + ":" + name[cut:len(name)-1]
		}
		return name
	}
}

func (t *triples) writeTurtle(w *bufio.Writer) {
	shorten := t.declarePrefixes(w)
	for v, edges := range t.adjacency {
		edges = distinct(edges)
		for i, edge := range edges {
			predicate := t.predicates[edge.Label]
			if predicate == rdf.Type {
				predicate = "a"
			}
			switch {
			case i == 0:
				put(w, shorten(t.name(v)), " ", shorten(predicate))
			case edge.Label != edges[i-1].Label:
				put(w, " ;\n\t", shorten(predicate))
			default:
				put(w, " ,")
			}
			put(w, " ", shorten(t.name(edge.Neighbor)))
		}
		if len(edges) > 0 {
			put(w, " .\n")
		}
	}
}
