package sedge

import (
	"encoding/binary"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/server/host"
	"github.com/superstep-graph/superstep/internal/server/sedge/fragment"
	"github.com/superstep-graph/superstep/internal/server/update"
	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
)

func TestMain(m *testing.M) { graphtest.Main(m) }

func TestBinomialTail(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 300).Draw(t, "n")
		p := rapid.Float64Range(0, 1).Draw(t, "p")
		// The oracle tosses one coin after another.
		chances := append([]float64{1}, make([]float64, n)...)
		for range n {
			for k := n; k > 0; k-- {
				chances[k] = chances[k]*(1-p) + chances[k-1]*p
			}
			chances[0] *= 1 - p
		}
		k := rapid.IntRange(0, n).Draw(t, "k")
		want := 0.0
		for _, chance := range chances[k:] {
			want += chance
		}
		if got := binomialTail(int64(n), int64(k), p); math.Abs(got-want) > 1e-9 {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestKnapsackIsFullAndWithinItsBudget(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var envelopes []Envelope
		knapsack := Knapsack{Sizes: map[uint64]int64{}, Room: rapid.Int64Range(0, 200).Draw(t, "room")}
		for _, e := range rapid.SliceOf(rapid.SliceOfDistinct(rapid.Uint64Max(40), rapid.ID)).Draw(t, "envelopes") {
			envelopes = append(envelopes, e)
		}
		for color := range uint64(41) {
			knapsack.Sizes[color] = 1 + int64(color%9)
		}
		room := knapsack.Room
		knapsack.Pack(envelopes)
		size := func(colors []uint64) (sum int64) {
			for _, color := range colors {
				sum += knapsack.Sizes[color]
			}
			return sum
		}
		if size(knapsack.Colors()) != room-knapsack.Room || knapsack.Room < 0 {
			t.Fatalf("%v leave %d of %d", knapsack.Colors(), knapsack.Room, room)
		}
		for _, e := range envelopes {
			if knapsack.Covered([]Envelope{e}) == 0 && size(Colors([]Envelope{e, knapsack.Colors()})) <= room {
				t.Fatalf("%v would fit beside %v", e, knapsack.Colors())
			}
		}
	})
}

func TestKnapsackPrefersSharedBlocks(t *testing.T) {
	knapsack := Knapsack{Sizes: map[uint64]int64{1: 5, 2: 5, 3: 4}, Room: 10}
	knapsack.Pack([]Envelope{{3}, {1, 2}, {1, 2}, {1, 2}, {1, 2}})
	if !slices.Equal(knapsack.Colors(), []uint64{1, 2}) {
		t.Error(knapsack.Colors())
	}
}

// twoSets has a in part 0 and b in part 1 of each. The partitions of a set are on one host.
func twoSets(safeties ...uint8) *Router {
	r := NewRouter(2, 2)
	for i, safety := range safeties {
		set := &Set{ID: i + 1}
		for part, name := range []string{"a", "b"} {
			set.Directory.Fill(part, append(binary.LittleEndian.AppendUint64(nil, fragment.Hash(name)), safety))
			set.Parts = append(set.Parts, &Partition{
				ID: 10*set.ID + part, Host: i, Kind: Primary, Set: set, Part: part, Shape: fragment.Shape{
					Vertices: int64(2 - part), Inner: 70, Outer: 30,
				},
			})
		}
		set.Directory.Seal()
		r.Install(set, nil)
	}
	return r
}

func TestRouting(t *testing.T) {
	r := twoSets(100, 110)
	route, _ := r.Route([][]string{{"x:b", "b"}, {"a"}})
	wantFirst := func(why string, id int) {
		t.Helper()
		if again, _ := r.Route([][]string{{"b"}}); len(again.Candidates) != 2 || again.Candidates[0].ID != id {
			t.Errorf("%s: got %+v first, want %d", why, again.Candidates[0], id)
		}
	}
	if _, ok := r.Route([][]string{{"a"}, {"c"}}); ok || !slices.Equal(route.Needs, []string{"b", "a"}) {
		t.Errorf("%v, %v", ok, route.Needs)
	}
	wantFirst("safer", 21)
	r.Begin(route.Candidates[0])
	r.End(&route, route.Candidates[0], true)
	wantFirst("after a miss", 11)
	for range 9 {
		r.Begin(route.Candidates[1])
	}
	wantFirst("busy", 21)
}

func TestHotSpotNeedsMoreCrossingsThanChance(t *testing.T) {
	r := twoSets(100)
	period := func(crossed int) *HotSpot {
		route, _ := r.Route([][]string{{"a"}})
		for i := range 1000 {
			if i < crossed {
				r.Crossed(&route, host.Query{})
			} else {
				r.Begin(route.Candidates[0])
				r.End(&route, route.Candidates[0], false)
			}
		}
		return r.EndPeriod()
	}
	if hotSpot := period(330); hotSpot != nil {
		t.Error("33% are a hot spot, though 30% of the edges cross")
	}
	hotSpot := period(340)
	if hotSpot == nil || hotSpot.Crossed != 340 || len(hotSpot.Samples) != 340 {
		t.Fatalf("%+v", hotSpot)
	}
	r.NoRemedy(hotSpot)
	if period(340) != nil || period(600) == nil {
		t.Error("a futile hotSpot is not left alone just until it gets worse")
	}
}

func TestHotSpotKeepsAtMostMaxSamples(t *testing.T) {
	r := twoSets(100)
	route, _ := r.Route([][]string{{"a"}})
	for range 2 * MaxSamples {
		r.Crossed(&route, host.Query{})
	}
	if hotSpot := r.EndPeriod(); hotSpot == nil || hotSpot.Crossed != 2*MaxSamples ||
		len(hotSpot.Samples) != MaxSamples {
		t.Error("the samples are not cut to their limit")
	}
}

func TestNewVerticesJoinTheirNeighbors(t *testing.T) {
	c := &update.Change{
		SetVertices: []update.Vertex{{Name: "a"}, {Name: "b"}, {Name: "alone"}, {Name: "n"}},
		AddEdges:    []update.Edge{{Source: "n", Target: "a"}, {Source: "a", Target: "n"}, {Source: "n", Target: "b"}},
	}
	if got := twoSets(1).Homes(c)[1]; !slices.Equal(got, []uint8{0, 1, 1, 0}) {
		t.Error(got)
	}
}

func TestPackBlocksPrefersManySmallBlocksToARareHub(t *testing.T) {
	const start, hub = 1, 9
	knapsack := Knapsack{Sizes: map[uint64]int64{start: 1, 2: 1, 3: 1, 4: 1, hub: 100}, Room: 102}
	knapsack.PackBlocks([]Envelope{{start, 2}, {start, hub}}, []Envelope{{start, 2, 3, 4, hub}})
	if got, want := knapsack.Colors(), []uint64{start, 2, 3, 4}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestHotSpotAtMostDoublesWithOtherParts(t *testing.T) {
	hotSpot := &HotSpot{Crossed: 100}
	hotSpot.widen([]queryCounts{{crossed: 30}, {crossed: 500}, {crossed: 60}, {crossed: 40}})
	if hotSpot.Crossed != 200 {
		t.Errorf("%d crossings, want 200", hotSpot.Crossed)
	}
}
