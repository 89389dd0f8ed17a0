package fragment

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
)

// expect is the oracle: the own vertices of a fragment and its edges, as sorted lines, and its shape.
func expect(m graphtest.Model, chosen []bool) (lines []string, shape Shape) {
	for v := range m.Vertices {
		if chosen[v] {
			lines = append(lines, graphtest.Name(v))
			shape.Vertices++
		}
	}
	for _, e := range m.Edges {
		switch {
		case chosen[e.Source] && chosen[e.Target]:
			shape.Inner++
		case chosen[e.Source] || chosen[e.Target]:
			shape.Outer++
		default:
			continue
		}
		lines = append(lines, fmt.Sprint(e.Source, " ", e.Label, " ", e.Target, " ", e.Weight))
	}
	slices.Sort(lines)
	return lines, shape
}

func spell(f *Fragment) (lines []string) {
	for v := range uint32(f.Len()) {
		if f.Own.Has(v) {
			lines = append(lines, f.Names.At(v))
		}
		for e := range f.Out.Edges(v) {
			label := f.Catalog.Labels[e.Label].Name
			lines = append(lines, fmt.Sprint(f.Names.At(v), " ", label, " ", f.Names.At(e.Neighbor), " ", e.Weight))
		}
	}
	slices.Sort(lines)
	return lines
}

func TestAFragmentHasAllEdgesOfItsVerticesAndNoOthers(t *testing.T) {
	for seed := range uint64(50) {
		r := rand.New(rand.NewPCG(seed, 0))
		hosts := 1 + r.IntN(4)
		to := r.IntN(hosts)
		m := graphtest.Random(seed, 1+r.IntN(40), r.IntN(120), "a", "b")
		chosen := make([]bool, m.Vertices)
		for v := range chosen {
			chosen[v] = r.IntN(3) == 0
		}
		whole := (*store.Handle)(m.Build()).Part()
		parts, err := store.Split(whole, hosts, func(name string) int { return store.HashOwner(name, hosts) })
		if err != nil {
			t.Fatal(err)
		}
		made := make([]*Fragment, hosts+1)
		err = bsp.RunInMemory(t.Context(), hosts, func(ctx context.Context, host int, env bsp.Env) (err error) {
			base := store.Empty(host, hosts, whole.Catalog)
			if host >= 0 {
				base = parts[host]
			}
			env.Threads = 1
			made[host+1], err = Share{ctx, &env, base}.Collect(to, func(slot uint32) bool {
				v, _ := strconv.Atoi(base.Names.At(slot))
				return chosen[v]
			})
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
		f := made[to+1]
		f.Measure()
		want, shape := expect(m, chosen)
		shape.Bytes = f.Bytes()
		if got := spell(f); !slices.Equal(got, want) || f.Shape != shape {
			t.Fatalf("seed %d: got %q, %+v; want %q, %+v", seed, got, f.Shape, want, shape)
		}
	}
}
