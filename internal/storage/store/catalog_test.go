package store

import (
	"cmp"
	"math/big"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

var integerPattern = regexp.MustCompile(`^[-+]?[0-9]+$`)

func (m model) labelCounts() (counts []LabelCounts) {
	byLabel := map[string][]arc{}
	for _, a := range m.arcs {
		byLabel[a.label] = append(byLabel[a.label], a)
	}
	for label, arcs := range byLabel {
		sources := map[string]bool{}
		targets := map[string]bool{}
		for _, a := range arcs {
			sources[a.source], targets[a.target] = true, true
		}
		counts = append(counts, LabelCounts{label, int64(len(arcs)), int64(len(sources)), int64(len(targets))})
	}
	slices.SortFunc(counts, func(a, b LabelCounts) int {
		return cmp.Or(cmp.Compare(b.Edges, a.Edges), cmp.Compare(a.Name, b.Name))
	})
	return counts
}

func wantCatalog(t fataler, c *Catalog, m model) {
	t.Helper()
	wantEqual(t, "vertices and edges", []int64{c.Vertices, c.Edges}, []int64{int64(len(m.names())), int64(len(m.arcs))})
	wantEqual(t, "labels", c.Labels, m.labelCounts())
	wantEqual(t, "weighted, negative and text names", []bool{c.Weighted, c.Negative, c.TextNames}, []bool{
		slices.ContainsFunc(m.arcs, func(a arc) bool { return a.weight != 1 }),
		slices.ContainsFunc(m.arcs, func(a arc) bool { return a.weight < 0 }),
		slices.ContainsFunc(m.names(), func(name string) bool { return !integerPattern.MatchString(name) }),
	})
}

func TestCatalogDescribesTheGraph(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := drawModel(t)
		wantCatalog(t, m.build(t).Catalog, m)
	})
}

func TestCompareNames(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		names := rapid.SliceOfN(rapid.StringMatching(`[-+]?0{0,2}([019]{1,2}|[0-9]{19,22})`), 8, 8).Draw(t, "names")
		for _, a := range names {
			for _, b := range names {
				x, _ := new(big.Int).SetString(a, 10)
				y, _ := new(big.Int).SetString(b, 10)
				got := []int{(&Catalog{}).CompareNames(a, b), (&Catalog{TextNames: true}).CompareNames(a, b)}
				wantEqual(t, a+" against "+b, got,
					[]int{cmp.Or(x.Cmp(y), strings.Compare(a, b)), strings.Compare(a, b)})
			}
		}
	})
}
