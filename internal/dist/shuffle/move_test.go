package shuffle

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"testing"

	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/storage/snapshot"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// facts lists all that some parts hold, by name and with the owner of each vertex.
func facts(parts []*store.Part, owner func(p *store.Part, name string) int) (all []string) {
	for _, p := range parts {
		for v := range uint32(p.Len()) {
			name := p.Names.At(v)
			slot, found := p.Lookup(name)
			town, _ := p.Property(v, "town")
			all = append(all, fmt.Sprintln(name, owner(p, name), found &&
				slot == v, p.Labels(v), town, describeCatalog(p)))
			for _, backward := range []bool{false, true} {
				for e := range p.Side(backward).Edges(v) {
					part, slot := store.SplitID(p.ID(e.Neighbor))
					all = append(all, fmt.Sprintln(name, backward, p.Catalog.Labels[e.Label].Name, e.Weight,
						parts[part].Names.At(slot)))
				}
			}
		}
	}
	slices.Sort(all)
	return all
}

func inAllCopies(
	t *testing.T, count int, load func(ctx context.Context, env *bsp.Env) (*store.Part, error),
) []*store.Part {
	t.Helper()
	parts := make([]*store.Part, count+1)
	err := bsp.RunInMemory(t.Context(), count, func(ctx context.Context, partition int, env bsp.Env) (err error) {
		parts[partition+1], err = load(ctx, &env)
		return err
	})
	if err != nil || describeCatalog(parts[0]) != describeCatalog(parts[1]) {
		t.Fatalf("the master has another catalog, or %v", err)
	}
	return parts[1:]
}

func TestPlacedPartsHoldTheWholeGraph(t *testing.T) {
	for seed := range uint64(40) {
		r := rand.New(rand.NewPCG(seed, 0))
		vertices := 1 + r.IntN(150)
		count := pick(r, 1, 2, 3, 7)
		parts := 1 + r.IntN(9)
		weights := pick(r, "weight", "ignored")
		files{
			"g.csv": "source,target,label," + weights + "\n" + lines(r.IntN(4*vertices), func(int) string {
				return fmt.Sprintf("%d,%d,l%d,%d", r.IntN(1+r.IntN(vertices)), r.IntN(vertices), r.IntN(40), r.IntN(5))
			}),
			"v.csv": "id,label,town\n" + lines(vertices, func(v int) string {
				return fmt.Sprint(v, pick(r, ",,", ",a,", ",b,Oslo"))
			}),
		}.write(t)
		partOf := func(name string) int { return store.HashOwner(name+"!", parts) }
		check := func(got []*store.Part, source Source) {
			t.Helper()
			want := facts(loadWhole(t, source, 1).parts, func(_ *store.Part, name string) int {
				return partOf(name) % count
			})
			if got := facts(got, func(p *store.Part, _ string) int { return p.Index }); !slices.Equal(got, want) {
				t.Fatalf("seed %d, %+v:\n%.1000s\nwant\n%.1000s", seed, source, fmt.Sprint(got), fmt.Sprint(want))
			}
		}

		source := Source{Path: "g.csv", Vertices: "v.csv"}
		move := func(ctx context.Context, env *bsp.Env) (*store.Part, error) {
			hashed, err := Load(ctx, env, count, source, Options{})
			if err != nil {
				return nil, err
			}
			return communicator{tiny, env, count}.move(ctx, hashed, func(v uint32) int {
				return partOf(hashed.Names.At(v)) % count
			})
		}
		moved := inAllCopies(t, count, move)
		check(moved, source)
		for i, again := range inAllCopies(t, count, move) {
			if !reflect.DeepEqual(describe(again), describe(moved[i])) {
				t.Fatalf("seed %d: part %d differs on a second load", seed, i)
			}
		}

		savePartitioned(t, source, "g.ssg", partOf)
		source = Source{Path: "g.ssg", Undirected: seed%3 == 0}
		check(inAllCopies(t, count, func(ctx context.Context, env *bsp.Env) (*store.Part, error) {
			if env.Worker != nil && !source.Undirected {
				env.Worker = tap{env.Worker, func(peer int, frame []byte) []byte {
					if peer >= 0 {
						t.Error("partitions exchange data")
					}
					return frame
				}}
			}
			part, _, err := LoadStored(ctx, env, count, source, Options{})
			return part, err
		}), source)
	}
}

func savePartitioned(t *testing.T, source Source, path string, partOf func(name string) int) {
	g, err := graph.Load(t.Context(), source.Path, graph.LoadOptions{Vertices: source.Vertices})
	if err != nil {
		t.Fatal(err)
	}
	var parts []int
	for v := range g.Vertices() {
		parts = append(parts, partOf(g.Name(v)))
	}
	var file bytes.Buffer
	if err := snapshot.WritePartitioned(&file, (*store.Handle)(g).Part(), parts); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, file.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
}
