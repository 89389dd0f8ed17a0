package partialeval

import (
	"reflect"
	"testing"
)

func TestPiecesJoinToTheWhole(t *testing.T) {
	var whole, joined summary
	for row, length := range []int{0, 3, 2_500_000, 1, 700_000, 700_000, 0} {
		targets := make([]key, length)
		for i := range targets {
			targets[i] = key(row + i)
		}
		whole.add(key(row), targets)
	}
	whole.Mappings = []uint64{1, 2}
	whole.States = 2
	var rest summary
	rest.join(whole)
	pieces := 0
	for ; len(rest.Rows) > 0; pieces++ {
		joined.join(rest.cut())
	}
	if pieces < 4 || !reflect.DeepEqual(joined, whole) {
		t.Errorf("%d pieces give %d rows and %d targets", pieces, len(joined.Rows), len(joined.Targets))
	}
}
