package snapshot

import (
	"bytes"
	"errors"
	"io"
	"math"
	"slices"
	"testing"
	"testing/iotest"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

func TestRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := shape{
			vertices: rapid.IntRange(1, 100).Draw(t, "vertices"), edges: rapid.IntRange(0, 300).Draw(t, "edges"),
			labels: rapid.IntRange(1, 70).Draw(t, "labels"), seed: rapid.Uint64().Draw(t, "seed"),
			weighted: rapid.Bool().Draw(t, "weighted"), attributes: rapid.Bool().Draw(t, "attributes"),
			nameFormat: rapid.SampledFrom([]string{"%d", "%+d", "-%d", "%d-", "vertex %d"}).Draw(t, "names"),
		}.build(t)
		file := encode(t, p)
		got, err := Read(iotest.DataErrReader(iotest.HalfReader(bytes.NewReader(file))), 3)
		must(t, err)
		wantSameGraph(t, got, p)
		if !bytes.Equal(encode(t, got), file) {
			t.Fatal("the bytes changed on the second trip")
		}
	})
}

// large has several blocks in every array of vertices or edges.
var large = shape{vertices: 90_000, edges: 200_000, labels: 35, weighted: true, attributes: true, nameFormat: "%d"}

func TestSectionsOfManyBlocks(t *testing.T) {
	p := large.build(t)
	file := encode(t, p)
	mapped, err := Open(onDisk(t, file), 4)
	must(t, err)
	inMemory, err := read(file)
	must(t, err)
	for _, got := range []*store.Part{mapped, inMemory} {
		wantSameCatalog(t, got.Catalog, p.Catalog)
		if !bytes.Equal(encode(t, got), file) {
			t.Error("the arrays changed")
		}
	}
	must(t, mapped.Release())
}

func TestEmptyGraph(t *testing.T) {
	for _, p := range []*store.Part{newMaker().build(t), store.Empty(0, 1, &store.Catalog{Weighted: true})} {
		got, err := read(encode(t, p))
		must(t, err)
		wantSameGraph(t, got, p)
	}
}

// The file is never written again: it stands for those that users have.
func TestVersion1KeepsOpening(t *testing.T) {
	p, err := Open("testdata/v1.ssg", 0)
	must(t, err)
	wantSameGraph(t, p, sample(t))
	lines := describe(p)
	for _, want := range []string{
		"ann true [author person] born=1970 town=", "alone true [place] born= town=",
		"ann >knows bo 2.5", "ann <knows bo -1", "bo > bo 1", "zoë <l33 ann 33",
	} {
		if !slices.Contains(lines, want) {
			t.Errorf("%q is not in %q", want, lines)
		}
	}
	if c := p.Catalog; c.Vertices != 4 || c.Edges != 37 || len(c.Labels) != 36 || !c.Weighted || !c.Negative ||
		!c.TextNames {
		t.Errorf("got the catalog %+v", c)
	}
	must(t, p.Release())
}

func TestStringsOutliveTheMapping(t *testing.T) {
	p, err := Open("testdata/v1.ssg", 1)
	must(t, err)
	got := []string{
		p.Names.At(0), p.Catalog.Labels[0].Name, p.LabelNames[0], p.Properties[0].Name, p.Properties[0].At(0),
	}
	must(t, p.Release())
	must(t, p.Release())
	if want := []string{"ann", "knows", "place", "born", "1970"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestRemovedVerticesAreLeftOut(t *testing.T) {
	with := newMaker()
	without := newMaker()
	with.AddVertex([]byte("gone"))
	with.edge("1", "l", "2", 3)
	without.edge("1", "l", "2", 3)
	p := with.build(t)
	p.Removed = bitset.Set{1}
	got, err := read(encode(t, p))
	must(t, err)
	wantSameGraph(t, got, without.build(t))
}

func TestUnknownSectionsAreCheckedAndSkipped(t *testing.T) {
	p := sample(t)
	extra := []byte("from a later release")
	var file bytes.Buffer
	must(t, writeFields(&file, append([]field{{"later", arrayOf(&extra)}}, contentsOf(p).fields()...)))
	got, err := read(file.Bytes())
	must(t, err)
	wantSameGraph(t, got, p)
	_, err = read(bytes.Replace(file.Bytes(), []byte("release"), []byte("RELEASE"), 1))
	wantError(t, err, "checksum")
}

func TestWriteRefusesWhatWouldNotOpen(t *testing.T) {
	wantError(t, Write(io.Discard, store.Empty(0, 2, &store.Catalog{})), "partition")
	p := sample(t)
	p.Out.Weights[3] = math.Inf(1)
	wantError(t, Write(io.Discard, p), "finite")
}

type fullAfter struct{ room int }

var errFull = errors.New("full")

func (f *fullAfter) Write(p []byte) (int, error) {
	f.room -= len(p)
	if f.room < 0 {
		return 0, errFull
	}
	return len(p), nil
}

func TestInputAndOutputErrorsArePassedOn(t *testing.T) {
	p := sample(t)
	file := encode(t, p)
	for _, n := range []int{0, 30, len(file) / 2, len(file) - 1} {
		if err := Write(&fullAfter{n}, p); !errors.Is(err, errFull) {
			t.Errorf("writing %d bytes: %v", n, err)
		}
		if _, err := Read(io.MultiReader(bytes.NewReader(file[:n+1]), iotest.ErrReader(errFull)), 1); !errors.Is(err,
			errFull) {
			t.Errorf("reading %d bytes: %v", n+1, err)
		}
	}
}
