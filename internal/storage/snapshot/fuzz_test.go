package snapshot

import (
	"slices"
	"testing"

	"github.com/superstep-graph/superstep/internal/storage/store"
)

// withChecksums returns a copy of file with as many of its checksums made right as can be found.
func withChecksums(file []byte) []byte {
	file = slices.Clone(file)
	if len(file) < headerSize {
		return file
	}
	if count := le.Uint32(file[countAt:]); count < 1<<20 && tableEnd(int(count)) <= len(file) {
		le.PutUint32(file[tableSumAt:], checksum(file[headerSize:tableEnd(int(count))]))
	}
	le.PutUint32(file[headerSumAt:], checksum(file[:headerSumAt]))
	l, err := parseLayout(file)
	if err != nil || l.fileSize() > len(file) {
		return file
	}
	sums := file[:l.sumsAt]
	for _, s := range l.sections {
		for block := range slices.Chunk(file[s.offset:s.offset+aligned(s.size)], blockSize) {
			sums = le.AppendUint32(sums, checksum(block))
		}
	}
	return file
}

// walkIfItOpens uses every array of a graph, and has those that overlap confirm one another.
func walkIfItOpens(t *testing.T, file []byte) {
	p, err := read(withChecksums(file))
	if err != nil {
		return
	}
	describe(p)
	walkNesting(p)
	p.Lookup("absent")
	p.Mirrors(0)
	labels := p.Catalog.LabelNames()
	census := p.LocalCatalog(labels, p.Catalog.Weighted)
	census.Vocabulary = p.Catalog.Vocabulary
	// A census reads the weights of one direction. That the other has the same rests on the checksums.
	census.Negative = census.Negative || slices.ContainsFunc(p.In.Weights, func(w float64) bool { return w < 0 })
	wantSameCatalog(t, p.Catalog, census)
	for _, backward := range []bool{false, true} {
		walk(t, p, store.Filter{Backward: backward, Distinct: true})
		for i := range labels {
			walk(t, p, store.Filter{Backward: backward, Only: true, Labels: labels[i : i+1]})
		}
		walk(t, p, store.Filter{Backward: backward, Labels: labels[len(labels)/2:]})
	}
	_, err = store.Split(p, 2, func(name string) int { return store.HashOwner(name, 2) })
	must(t, err)
}

func walk(t *testing.T, p *store.Part, f store.Filter) {
	var scratch store.Scratch
	var owners []uint32
	var edges int64
	s := p.Select(f)
	for v := range uint32(p.Len()) {
		neighbors := s.Neighbors(v, &scratch)
		for _, w := range neighbors {
			p.Names.At(w)
		}
		if len(neighbors) > 0 {
			owners = append(owners, v)
		}
		edges += int64(len(slices.Collect(s.EdgesOf(v))))
	}
	if edges != s.Edges() || !slices.Equal(owners, s.Owners()) {
		t.Fatalf("%+v: walked %d edges of %v, want %d of %v", f, edges, owners, s.Edges(), s.Owners())
	}
}

func TestAnyByteChangedUnderGoodChecksums(t *testing.T) {
	file := encode(t, sample(t))
	for i, original := range file {
		for _, changed := range []byte{original + 1, original - 1} {
			file[i] = changed
			walkIfItOpens(t, file)
		}
		file[i] = original
	}
}

func FuzzRead(f *testing.F) {
	f.Add(encode(f, sample(f)))
	f.Add(encode(f, shape{vertices: 6, edges: 20, labels: 3, nameFormat: "%d"}.build(f)))
	f.Add(nestedSample(f))
	f.Fuzz(walkIfItOpens)
}
