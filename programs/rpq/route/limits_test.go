package route

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
)

func TestExactSearchKeepsItsBudgetWithinAHub(t *testing.T) {
	const leaves, states = 30_000, 200
	g := world{graphtest.Star(leaves), slices.Repeat([]string{"A"}, leaves+1)}.build()
	q := Query{Path: graphtest.Alternatives("!a# b#", states), From: "0", Exact: true, Budget: 1 << 20}
	var err error
	allocated := graphtest.Allocated(func() { _, err = q.Run(t.Context(), g) })
	if !strings.Contains(fmt.Sprint(err), "more than its budget") || allocated > 4*leaves*states {
		t.Errorf("got %v after %d bytes", err, allocated)
	}
}
