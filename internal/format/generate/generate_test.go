package generate

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"testing"
)

type generator interface {
	Validate() error
	Edges() int64
	Weighted() bool
	Generate(context.Context, Sink) error
}

type edge struct {
	source, label, target string
	weight                float64
}

type recording struct {
	labels map[string][]string
	edges  []edge
	digest uint32
}

func (r *recording) Vertex(name, label []byte) error {
	if len(r.edges) > 0 {
		return errors.New("a vertex came after an edge")
	}
	r.labels[string(name)] = append(r.labels[string(name)], string(label))
	r.digest = crc32.Update(r.digest, crc32.IEEETable, fmt.Appendf(nil, "%s %s\n", name, label))
	return nil
}

func (r *recording) Edge(source, label, target []byte, weight float64) error {
	e := edge{string(source), string(label), string(target), weight}
	r.edges = append(r.edges, e)
	r.digest = crc32.Update(r.digest, crc32.IEEETable, fmt.Appendln(nil, e))
	return nil
}

type fataler interface{ Fatal(...any) }

func record(t fataler, g generator) *recording {
	r := &recording{labels: map[string][]string{}}
	if err := g.Generate(context.Background(), r); err != nil {
		t.Fatal(err)
	}
	return r
}

// callback is a sink that only learns that it was called.
type callback func() error

func (c callback) Vertex(_, _ []byte) error             { return c() }
func (c callback) Edge(_, _, _ []byte, _ float64) error { return c() }

func wantNear(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if math.Abs(got-want) > tolerance {
		t.Errorf("%s is %v, want %v ± %v", what, got, want, tolerance)
	}
}

func samples(seed uint64) []generator {
	return []generator{RMAT{9, 8, 5, seed}, Bibliography{3000, seed}, Grid{3000, 3, 10, seed}}
}

func TestOutputIsPinnedBySeed(t *testing.T) {
	for i, want := range []uint32{0xd3b0f7f2, 0xadf41b8e, 0xbb8ff569} {
		g := samples(1)[i]
		if got := record(t, g).digest; got != want {
			t.Errorf("%T has the digest %#x, want %#x", g, got, want)
		}
		if record(t, samples(2)[i]).digest == want {
			t.Errorf("%T ignores its seed", g)
		}
	}
}

func TestEstimatesMatchOutput(t *testing.T) {
	for _, g := range samples(3) {
		edges := record(t, g).edges
		weighted := false
		wantNear(t, fmt.Sprintf("the estimate of %T over its edges", g), float64(g.Edges())/float64(len(edges)), 1,
			0.05)
		for _, e := range edges {
			weighted = weighted || e.weight != 1
		}
		if weighted != g.Weighted() {
			t.Errorf("%T: Weighted is %v", g, g.Weighted())
		}
	}
}

func TestOptionsOutOfRangeAreRefused(t *testing.T) {
	for _, g := range []generator{
		RMAT{0, 1, 1, 0}, RMAT{-1, 1, 1, 0}, RMAT{37, 1, 1, 0}, RMAT{4, 0, 1, 0}, RMAT{4, math.MaxInt, 1, 0},
		RMAT{4, 1, -1, 0}, RMAT{4, 1, 65, 0},
		Bibliography{10, 0}, Bibliography{-1, 0},
		Grid{1, 0, 0, 0}, Grid{-5, 0, 0, 0}, Grid{9, -1, 1, 0}, Grid{9, 1, -1, 0}, Grid{9, 1, 10, 0},
		Grid{9, math.MaxInt, 1, 0},
	} {
		err := g.Generate(t.Context(), callback(func() error { t.Fatalf("%#v wrote something", g); return nil }))
		if err == nil || g.Validate() == nil || g.Edges() != 0 {
			t.Errorf("%#v was accepted", g)
		}
	}
}

func TestHugeGraphsStopWhenTold(t *testing.T) {
	for _, g := range []generator{RMAT{36, 16, 1, 0}, Bibliography{math.MaxInt32, 0}, Grid{math.MaxInt32, 2, 3, 0}} {
		calls := 0
		full := errors.New("full")
		err := g.Generate(t.Context(), callback(func() error {
			calls++
			if calls == 11 {
				return full
			}
			return nil
		}))
		if !errors.Is(err, full) || calls != 11 {
			t.Errorf("%T: got %v after %d calls", g, err, calls)
		}
		ctx, cancel := context.WithCancel(t.Context())
		if err := g.Generate(ctx, callback(func() error { cancel(); return nil })); !errors.Is(err, context.Canceled) {
			t.Errorf("%T: got %v after cancelling", g, err)
		}
		cancel()
	}
}

func BenchmarkRMAT(b *testing.B) {
	for b.Loop() {
		if err := (RMAT{20, 16, 12, 1}).Generate(b.Context(), callback(func() error { return nil })); err != nil {
			b.Fatal(err)
		}
	}
}
