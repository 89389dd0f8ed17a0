package generate

import (
	"fmt"
	"strconv"
	"testing"
)

func TestRMATShape(t *testing.T) {
	const scale, total = 11, 32 << 11
	edges := record(t, RMAT{scale, 32, 4, 7}).edges
	if len(edges) != total {
		t.Fatalf("got %d edges, want %d", len(edges), total)
	}
	degrees := map[string]int{}
	shares := map[string]float64{}
	for _, e := range edges {
		degrees[e.source]++
		degrees[e.target]++
		shares[e.label] += 1.0 / total
	}
	for name, degree := range degrees {
		if number, err := strconv.Atoi(name); err != nil || number>>scale != 0 || degree > degrees["0"] {
			t.Errorf("vertex %q has degree %d, and vertex 0 has %d", name, degree, degrees["0"])
		}
	}
	for k, want := range []float64{0.5, 0.25, 0.125, 0.125} {
		wantNear(t, fmt.Sprint("the share of l", k), shares[fmt.Sprint("l", k)], want, 0.01)
	}
	if len(shares) != 4 {
		t.Errorf("got the labels %v", shares)
	}
}

func TestRMATWithoutLabels(t *testing.T) {
	for _, e := range record(t, RMAT{1, 4, 0, 0}).edges {
		if e.label != "" {
			t.Errorf("got the label %q", e.label)
		}
	}
}

func TestEveryLevelHasTheGraph500Odds(t *testing.T) {
	const scale, draws = 13, 100_000
	var shares [scale][4]float64
	r := newRandom(1)
	cells := newCellTable()
	for range draws {
		row, column := cells.draw(r, scale)
		for level := range shares {
			shares[level][row>>level&1<<1|column>>level&1] += 1.0 / draws
		}
	}
	for level := range shares {
		for quadrant, want := range []float64{0.57, 0.19, 0.19, 0.05} {
			wantNear(t, fmt.Sprintf("quadrant %d at level %d", quadrant, level), shares[level][quadrant], want, 0.006)
		}
	}
}

func TestScramblerIsABijection(t *testing.T) {
	for width := 1; width <= 14; width++ {
		s := newScrambler(newRandom(uint64(width)), width)
		seen := make([]bool, 1<<width)
		for x := range uint64(len(seen)) {
			y := s.apply(x)
			if seen[y] || (x == 0) != (y == 0) {
				t.Fatalf("width %d: %d goes to %d", width, x, y)
			}
			seen[y] = true
		}
	}
}
