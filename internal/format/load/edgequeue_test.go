package load

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/internal/storage/store"
)

// Had a later edge read the texts again, it would have found them changed.
func TestALongSourceOrLabelIsReadOnce(t *testing.T) {
	source := bytes.Repeat([]byte("s"), store.LongText+1)
	label := bytes.Repeat([]byte("l"), store.LongText+1)
	want := edgeText(string(source), string(label), "t", 1, false)
	var taken batch
	c := startEdgeQueue(func(b batch) { taken = b })
	c.Edge(source, label, []byte("t"))
	c.finish()
	draft := store.NewDraft()
	w := draft.NewEdgeWriter()
	addBatch(w, taken)
	source[0], label[0] = 'x', 'x'
	addBatch(w, taken)
	w.Flush()
	p, err := draft.Build(t.Context(), 1, false)
	if err != nil {
		t.Fatal(err)
	}
	var o outcome
	o.describe(p)
	if len(taken.bytes) > store.LongText || joinSorted(o.edges) != want+" | "+want {
		t.Errorf("a batch of %d bytes gave %.9q", len(taken.bytes), o.edges)
	}
}

func TestLongTextsOutliveTheParsersBuffers(t *testing.T) {
	a := strings.Repeat("a", 2*store.LongText)
	b := strings.Repeat("b", 2*store.LongText)
	check(t, []example{
		{name: "JSON", text: fmt.Sprintf(`{%q: [{}, {}], %q: {}}`, a, b),
			edges: fmt.Sprintf("0>%s>1 | 0>%[1]s>2 | 0>%s>3", a, b)},
		{
			name: "Turtle", text: fmt.Sprintf("@prefix : <u:> . :%s :%s :x, :y . :%[2]s :%[1]s :z .", a, b),
			edges: fmt.Sprintf("<u:%s>><u:%s>><u:x> | <u:%[1]s>><u:%[2]s>><u:y> | <u:%[2]s>><u:%[1]s>><u:z>", a, b),
		},
	})
}
