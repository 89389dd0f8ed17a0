package builtin

import (
	"testing"

	"github.com/superstep-graph/superstep/programs/rpq/route"
)

func TestItineraryEscapesControlCharacters(t *testing.T) {
	got := itinerary(route.Route{
		Cost: 2, Path: []string{"s", "\x1b[2J", "a\fb"},
		Stops: []route.Stop{{Category: "c\v", Vertex: "a\fb", Index: 2, Cost: 2}},
	})
	const want = `cost  stop       vertex
0     start      s
                   via "\u001b[2J"
2     "c\u000b"  "a\u000cb"
`
	if got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}
