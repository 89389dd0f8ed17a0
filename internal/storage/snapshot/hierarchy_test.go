package snapshot

import (
	"bytes"
	"os"
	"testing"
)

// The file is never written again, like v1.ssg. It is a square of triples after convert --contract.
func TestHierarchyAndPrefixesKeepOpening(t *testing.T) {
	file, err := os.ReadFile("testdata/v1-rdf-contracted.ssg")
	must(t, err)
	p, err := read(file)
	must(t, err)
	if c := p.Catalog; !c.RDF || c.Prefixes["ex"] != "http://example.org/" || p.Hierarchy == nil ||
		len(p.Hierarchy.Ranks) != 4 {
		t.Errorf("got the catalog %+v and the hierarchy %+v", c, p.Hierarchy)
	}
	if !bytes.Equal(encode(t, p), file) {
		t.Error("writing the graph again changes it")
	}
}
