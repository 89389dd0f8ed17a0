package exchange

import (
	"testing"

	"github.com/superstep-graph/superstep/internal/dist/barrier"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
)

func TestReceivedFramesCountUntilTheNextAreTaken(t *testing.T) {
	in := NewInbox()
	want := func(bytes int64) {
		t.Helper()
		if got := in.ReceivedBytes(); got != bytes {
			t.Errorf("got %d bytes, want %d", got, bytes)
		}
	}
	pass := func(step uint64, frames int) {
		in.Wake(&barrier.Wake{First: step, Verdicts: [][]byte{nil}, Frames: frames})
		if _, _, err := in.take(t.Context()); err != nil {
			t.Fatal(err)
		}
	}
	in.Receive(&rpc.Piece{From: 1, Data: make([]byte, 100)})
	in.Receive(&rpc.Piece{From: 2, Step: 2, More: true, Data: make([]byte, 20)})
	// The job has allocated the frames of this process itself.
	in.deliver(0, frame{data: make([]byte, 3)})
	want(120)
	pass(0, 2)
	want(120)
	pass(1, 0)
	want(20)
}
