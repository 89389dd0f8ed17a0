package reach

import (
	"slices"
	"testing"
)

func TestBothSidesAddTheirVisitsAtTheEnd(t *testing.T) {
	const states = 9
	var known []visit
	for step := range uint32(states) {
		for _, tag := range []uint32{2*step + forward, 2*(states-1-step) + backward} {
			position, found := visitOrder(states).find(known, tag)
			if found || position != len(known) {
				t.Fatalf("tag %d is at %d of %d, found: %v", tag, position, len(known), found)
			}
			known = slices.Insert(known, position, visit{Tag: tag})
		}
	}
}
