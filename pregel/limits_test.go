package pregel_test

import (
	"errors"
	"testing"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
)

func TestRepeatedBroadcastsOfAHubStopWithTheJob(t *testing.T) {
	const leaves, repeats = 30_000, 200
	g := graphtest.Star(leaves).Build()
	ended := errors.New("ended")
	hub := each[int](func(v *pregel.Vertex[int, int]) {
		if v.OutDegree() == 0 {
			return
		}
		v.Fail(ended)
		for i := range repeats {
			v.SendToNeighbors(i)
		}
	})
	var err error
	allocated := graphtest.Allocated(func() { _, err = pregel.Run(t.Context(), g, hub, pregel.Threads(1)) })
	if !errors.Is(err, ended) || allocated > leaves*repeats {
		t.Errorf("got %v after %d bytes", err, allocated)
	}
}
