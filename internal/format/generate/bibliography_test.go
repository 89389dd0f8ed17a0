package generate

import (
	"maps"
	"strconv"
	"strings"
	"testing"
)

func TestBibliographyKeepsToItsSchema(t *testing.T) {
	schema := map[string][2]string{
		"authors": {researcher, paper}, "publishedIn": {paper, conference}, "extendedTo": {paper, journal},
		"heldIn": {conference, city}, "cites": {paper, paper},
	}
	year := func(name string) int {
		number, _ := strconv.Atoi(strings.TrimPrefix(name, paper))
		return number
	}
	for _, vertices := range []int{11, 12, 19, 20, 99, 5000} {
		r := record(t, Bibliography{vertices, 5})
		seen := map[edge]bool{}
		if len(r.labels) != vertices {
			t.Errorf("got %d vertices, want %d", len(r.labels), vertices)
		}
		for _, e := range r.edges {
			kinds := [2]string{strings.Join(r.labels[e.source], ","), strings.Join(r.labels[e.target], ",")}
			if want, ok := schema[e.label]; !ok || kinds != want || seen[e] ||
				e.label == "cites" && year(e.target) >= year(e.source) {
				t.Fatalf("%d vertices: bad or repeated edge %v between %v", vertices, e, kinds)
			}
			seen[e] = true
		}
	}
}

func TestBibliographyProportions(t *testing.T) {
	r := record(t, Bibliography{20_100, 5})
	kinds := map[string]int{}
	edges := map[string]float64{}
	written := map[string]float64{}
	for _, labels := range r.labels {
		kinds[labels[0]]++
	}
	if want := map[string]int{researcher: 10_000, paper: 6000, journal: 2000, conference: 2000,
		city: 100}; !maps.Equal(kinds, want) {
		t.Errorf("got %v, want %v", kinds, want)
	}
	for _, e := range r.edges {
		edges[e.label]++
		written[e.source]++
	}
	wantNear(t, "publishedIn", edges["publishedIn"], 6000, 0)
	wantNear(t, "heldIn", edges["heldIn"], 2000, 0)
	wantNear(t, "extendedTo", edges["extendedTo"], 3000, 150)
	wantNear(t, "authors", edges["authors"], 18_000, 500)
	wantNear(t, "cites", edges["cites"], 24_000, 800)
	wantNear(t, "the output of the busiest researcher", written["researcher0"], 180, 50)
}
