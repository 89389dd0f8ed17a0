package nested

import (
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/internal/format/rows"
)

func TestEveryByteInEveryPlaceIsEscaped(t *testing.T) {
	for size := 1; size < 26; size++ {
		for at := range size {
			for c := range 256 {
				text := strings.Repeat("a", at) + string([]byte{byte(c)}) + strings.Repeat("a", size-at-1)
				if got, want := appendString(nil, text), rows.AppendJSON(nil, text); string(got) != string(want) {
					t.Fatalf("%q gives %s, want %s", text, got, want)
				}
			}
		}
	}
}
