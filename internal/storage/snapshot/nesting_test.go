package snapshot

import (
	"bytes"
	"math"
	"os"
	"testing"

	"github.com/superstep-graph/superstep/internal/storage/store"
)

// nestedSample is never written again, like v1.ssg.
func nestedSample(t fataler) []byte {
	file, err := os.ReadFile("testdata/v1-nested.ssg")
	must(t, err)
	return file
}

// walkNesting follows every number in the index.
func walkNesting(p *store.Part) {
	n := p.Nesting
	if n == nil {
		return
	}
	describe(n.Operand)
	visit := func(link store.Link) {
		n.Operand.Names.At(link.Container)
		n.Operand.Names.At(link.Member)
		n.Labels.At(link.Label)
	}
	for v := range p.Len() {
		for _, link := range n.Links[n.VertexStart[v]:n.VertexStart[v+1]] {
			visit(link)
		}
	}
	for e := range p.Out.Neighbors {
		for _, link := range n.Held[n.EdgeStart[e]:n.EdgeStart[e+1]] {
			visit(n.Links[link])
		}
	}
}

func TestNestingIsWrittenAgain(t *testing.T) {
	file := nestedSample(t)
	p, err := read(file)
	must(t, err)
	if len(p.Nesting.Links) != 5 || len(p.Nesting.Held) != 8 || p.Nesting.Operand.Len() != 6 ||
		!bytes.Equal(encode(t, p), file) {
		t.Errorf("got the index %+v", p.Nesting)
	}
	var partitioned bytes.Buffer
	must(t, WritePartitioned(&partitioned, p, make([]int, p.Len())))
	p, err = read(partitioned.Bytes())
	if err != nil || p.Nesting == nil {
		t.Errorf("a partition takes the place of the index: %v", err)
	}
}

func TestBadNestings(t *testing.T) {
	for name, harm := range map[string]func(*contents, *store.Nesting){
		"container":    func(_ *contents, n *store.Nesting) { n.Links[0].Container = 6 },
		"member":       func(_ *contents, n *store.Nesting) { n.Links[4].Member = 6 },
		"label":        func(_ *contents, n *store.Nesting) { n.Links[2].Label = 1 },
		"weight":       func(_ *contents, n *store.Nesting) { n.Weights[1] = math.Inf(1) },
		"weights":      func(_ *contents, n *store.Nesting) { n.Weights = n.Weights[1:] },
		"direction":    func(_ *contents, n *store.Nesting) { n.Backward = nil },
		"held":         func(_ *contents, n *store.Nesting) { n.Held[7] = 5 },
		"vertex order": func(_ *contents, n *store.Nesting) { n.VertexStart[1] = 9 },
		"edge order":   func(_ *contents, n *store.Nesting) { n.EdgeStart[1] = 99 },
		"edges":        func(_ *contents, n *store.Nesting) { n.EdgeStart = n.EdgeStart[1:] },
		"cut operand":  func(c *contents, _ *store.Nesting) { c.operand = c.operand[:len(c.operand)-1] },
		"nested twice": func(c *contents, _ *store.Nesting) { c.operand = nestedSample(t) },
	} {
		t.Run(name, func(t *testing.T) {
			p, err := read(nestedSample(t))
			must(t, err)
			c := contentsOf(p)
			must(t, c.encodeOperand())
			harm(c, c.nesting)
			wantError(t, rewrite(t, c), "damaged")
		})
	}
}
