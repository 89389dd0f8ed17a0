package prom

import (
	"strconv"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/testutil"
)

func TestTheLatestNodeIsRead(t *testing.T) {
	registry := prometheus.NewRegistry()
	wrapped := prometheus.WrapRegistererWithPrefix("my_", registry)
	for members := range int64(3) {
		if _, err := NewMaster(wrapped, func() int64 { return members }); err != nil {
			t.Fatal(err)
		}
	}
	const want = `# HELP my_superstep_members Processes that gossip holds to be alive, this one included.
# TYPE my_superstep_members gauge
my_superstep_members 2
`
	if err := testutil.GatherAndCompare(registry, strings.NewReader(want), "my_superstep_members"); err != nil {
		t.Error(err)
	}
}

func TestPhaseLimits(t *testing.T) {
	e, err := NewEngine(prometheus.NewRegistry())
	if err != nil {
		t.Fatal(err)
	}
	want := func(name, label string) {
		t.Helper()
		if got := e.phaseLabel(name); got != label {
			t.Errorf("%q has the label %q", name, got)
		}
	}
	longest := strings.Repeat("p", maxPhaseName)
	want(longest+"p", otherPhase)
	want("\xff", otherPhase)
	want(longest, longest)
	for i := range maxPhases - 1 {
		want(strconv.Itoa(i), strconv.Itoa(i))
	}
	want("one more", otherPhase)
	want(longest, longest)
}
