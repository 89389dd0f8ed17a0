package node

import (
	"errors"
	"testing"

	"github.com/superstep-graph/superstep/cluster"
)

func TestCheckAddress(t *testing.T) {
	// The first is reserved for documentation, so no machine has it.
	for n, want := range map[*Node]error{
		{RPCAddress: "198.51.100.77:1"}: ErrMoved,
		{RPCAddress: "198.51.100.77:1", Node: cluster.Node{Advertise: "198.51.100.77"}}: nil,
		{RPCAddress: "127.0.0.9:1"}: nil,
	} {
		if err := n.CheckAddress(); !errors.Is(err, want) {
			t.Errorf("%s advertised as %q: %v", n.RPCAddress, n.Advertise, err)
		}
	}
}
