package store

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func mustSplit(t fataler, whole *Part, count int) []*Part {
	t.Helper()
	parts, err := Split(whole, count, func(name string) int { return HashOwner(name, count) })
	if err != nil {
		t.Fatalf("%v", err)
	}
	return parts
}

func TestPartsAddUpToTheWhole(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := drawModel(t)
		whole := m.build(t)
		parts := mustSplit(t, whole, rapid.IntRange(1, 5).Draw(t, "parts"))
		var out, in []arc
		var shares []*Catalog
		for i, p := range parts {
			wantConsistent(t, p)
			own := slices.DeleteFunc(m.names(), func(name string) bool { return HashOwner(name, len(parts)) != i })
			wantEqual(t, "names", vertexNames(p), own)
			name := func(slot uint32) string {
				part, there := SplitID(p.ID(slot))
				return parts[part].Names.At(there)
			}
			out = append(out, arcsOf(p, false, name)...)
			in = append(in, arcsOf(p, true, name)...)
			shares = append(shares, p.LocalCatalog(whole.Catalog.LabelNames(), whole.Catalog.Weighted))
		}
		wantEqual(t, "out-edges", sortedArcs(out), sortedArcs(m.arcs))
		wantEqual(t, "in-edges", sortedArcs(in), sortedArcs(m.arcs))
		wantCatalog(t, MergeCatalogs(shares), m)
	})
}

func TestMirrorsMatchThePeersGhosts(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		parts := mustSplit(t, drawModel(t).build(t), rapid.IntRange(1, 5).Draw(t, "parts"))
		for _, p := range parts {
			next := p.GhostBase()
			for _, peer := range parts {
				first, count := p.GhostsOf(peer.Index)
				wantEqual(t, "the first ghost", []uint32{first}, []uint32{next})
				var ghosts []uint32
				for ; next < first+uint32(count); next++ {
					slot, ok := peer.Own(p.ID(next))
					if !ok || peer == p {
						t.Fatalf("slot %d of part %d is no ghost of part %d", next, p.Index, peer.Index)
					}
					ghosts = append(ghosts, slot)
				}
				wantEqual(t, "mirrors", peer.Mirrors(p.Index), ghosts)
			}
			if int(next) != p.Slots() || p.GhostBase()%64 != 0 {
				t.Fatalf("ghosts lie in [%d, %d) of %d slots", p.GhostBase(), next, p.Slots())
			}
		}
	})
}

func TestEmptyPartSelectsNothing(t *testing.T) {
	p := Empty(1, 3, model{arcs: []arc{{"a", "l", "b", 1}}}.build(t).Catalog)
	if _, ok := p.Lookup("a"); ok || p.Slots() != 0 {
		t.Error("an empty part has a vertex")
	}
	wantSelection(t, p, Filter{Only: true, Labels: []string{"l"}}, nil)
	wantSelection(t, p, Filter{}, nil)
}
