package process

import (
	"errors"
	"strings"
	"testing"
	"time"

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

func TestSettingsAtTheirLimits(t *testing.T) {
	for want, config := range map[string]cluster.Node{
		"":                   {Name: strings.Repeat("n", maxName), FailureTimeout: time.Second},
		"up to 100 letters":  {Name: strings.Repeat("n", maxName+1)},
		"at least 1s":        {FailureTimeout: time.Second - 1},
		"the gossip address": {Gossip: "7401"},
		"the listen address": {Listen: "7400"},
		"the RPC address":    {RPC: "7402"},
	} {
		n, err := Open(config, false)
		if err == nil {
			n.Close()
		}
		if (err == nil) != (want == "") || err != nil &&
			(!strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "--")) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
