package shuffle

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

var pair = cluster{sizes: sizes{split: 1, round: 1 << 20, verdict: 1 << 20}, count: 2, threads: 1}

// writeRing leaves the working folder alone, which a fuzz target may not change.
func writeRing(t testing.TB) Source {
	source := Source{Path: filepath.Join(t.TempDir(), "g"), Vertices: filepath.Join(t.TempDir(), "v")}
	for path, text := range map[string]string{source.Path: ring,
		source.Vertices: "id,label,city\nv1,A,Oslo\nv2,B,Rome\nw,A,\n"} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return source
}

// FuzzFrames replaces one frame or report of a load. A copy must fail, or end with a sound part.
func FuzzFrames(f *testing.F) {
	source := writeRing(f)
	sent := uint8(0)
	pair.tapped(func(_ int, frame []byte) []byte {
		f.Add(sent, frame)
		f.Add(sent, frame[:len(frame)/2])
		f.Add(sent+1, frame)
		f.Add(sent+2, frame)
		sent++
		return frame
	}).load(f, source)

	f.Fuzz(func(t *testing.T, position uint8, data []byte) {
		var passed uint8
		parts, errs, _ := pair.tapped(func(_ int, frame []byte) []byte {
			passed++
			if passed-1 == position%sent {
				return data
			}
			return frame
		}).run(t.Context(), source)
		for i, p := range parts[:pair.count] {
			if errs[i] == nil {
				wantSound(t, p)
			}
		}
	})
}

func wantSound(t *testing.T, p *store.Part) {
	describe(p)
	for v := range uint32(p.Len()) {
		for _, side := range []*store.Adjacency{&p.Out, &p.In} {
			for e := range side.Edges(v) {
				if owner, _ := store.SplitID(p.ID(e.Neighbor)); owner >= p.Count ||
					int(e.Label) >= len(p.Catalog.Labels) || math.IsNaN(e.Weight) {
					t.Fatalf("vertex %d has the edge %+v", v, e)
				}
			}
		}
	}
}

// altered returns a change to the frame that holds a T.
func altered[T any](change func(*packet[T])) func([]byte) []byte {
	return func(frame []byte) []byte {
		var p packet[T]
		if codec.Decode(frame, &p) != nil {
			return frame
		}
		change(&p)
		// The type was encoded before.
		frame, _ = codec.Encode(&p)
		return frame
	}
}

func TestBadFrameFailsEveryCopy(t *testing.T) {
	type (
		names = packet[packedVertices]
		slots = packet[codec.Packed[uint32]]
		edges = packet[packedEdges]
	)
	source := writeRing(t)
	for i, change := range []func([]byte) []byte{
		func([]byte) []byte { return nil },
		altered(func(p *names) { p.From = 7 }),
		altered(func(p *names) { p.Content.Text = p.Content.Text[:1] }),
		altered(func(p *names) { slices.Reverse(p.Content.Ends) }),
		altered(func(p *names) { slices.Reverse(p.Content.Text) }),
		altered(func(p *names) { p.Content.Places = nil }),
		altered(func(p *names) { p.Content.Degrees[0] = 1 << 30 }),
		altered(func(p *names) { p.Content.Degrees[0]++ }),
		altered(func(p *slots) { p.Content[0] = 1000 }),
		altered(func(p *slots) { p.Content = p.Content[1:] }),
		altered(func(p *slots) { p.Content = append(p.Content, 0) }),
		altered(func(p *edges) { p.Content.Ends[0] = 1000 }),
		altered(func(p *edges) { p.Content.Labels[0] = 3 }),
		altered(func(p *edges) { p.Content.Weights = nil }),
		altered(func(p *edges) { p.Content.Weights[0] = math.NaN() }),
		altered(func(p *edges) { p.Content = packedEdges{} }),
		altered(func(p *edges) {
			c := p.Content
			p.Content = packedEdges{slices.Repeat(c.Ends, 2), slices.Repeat(c.Labels, 2), slices.Repeat(c.Weights, 2)}
		}),
	} {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			c := pair.tapped(func(peer int, frame []byte) []byte {
				if peer < 0 {
					return frame
				}
				return change(frame)
			})
			wantMatch(t, c.load(t, source).err, `^decoding |does not fit|different steps`)
		})
	}
}
