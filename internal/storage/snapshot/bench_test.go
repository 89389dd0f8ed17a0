package snapshot

import (
	"runtime"
	"testing"

	"github.com/superstep-graph/superstep/internal/format/generate"
)

type makerSink struct{ maker }

func (makerSink) Vertex(_, _ []byte) error { return nil }

func (m makerSink) Edge(source, label, target []byte, weight float64) error {
	m.edges.Add(source, label, target, weight)
	return nil
}

// BenchmarkOpen opens and releases a graph of 16.8 million edges from a warm page cache.
func BenchmarkOpen(b *testing.B) {
	m := newMaker()
	must(b, generate.RMAT{Scale: 20, EdgeFactor: 16, Labels: 12}.Generate(b.Context(), makerSink{m}))
	file := encode(b, m.build(b))
	path := onDisk(b, file)
	b.SetBytes(int64(len(file)))
	// Lets the copies of the text reuse memory, rather than grow a heap that building left large.
	runtime.GC()
	for b.Loop() {
		p, err := Open(path, 0)
		must(b, err)
		must(b, p.Release())
	}
}
