package swrp

import (
	"github.com/superstep-graph/superstep/internal/exec/derived"
	"github.com/superstep-graph/superstep/internal/lang/selectwhere/recursion"
	"github.com/superstep-graph/superstep/pregel"
)

// Two labels are no text. One makes an ε-edge, and the other marks its source as a vertex of the result.
const (
	epsilon  = 1 << 52
	survives = epsilon + 1
)

// alphabet numbers labels, so that equal texts are equal numbers. First come those of the input, then
// the query's own, and then the names and values that the rooted view turns into labels. Each of those
// is known only to the partition that would own its number as a key.
type alphabet struct {
	input pregel.LocalGraph
	query []recursion.LabelName
	// numbers has the number of each of the query's labels.
	numbers []uint64
	// texts are numbered from firstText on, which is a key of partition 0.
	texts     []string
	firstText uint64
}

func newAlphabet(input pregel.LocalGraph, labels []recursion.LabelName) *alphabet {
	a := &alphabet{input: input, query: labels}
	known := input.NumEdgeLabels()
	for i, label := range labels {
		number := uint64(known + i)
		if !label.Keyword {
			if n, ok := input.EdgeLabelNumber(label.Text); ok {
				number = uint64(n)
			}
		}
		a.numbers = append(a.numbers, number)
	}
	a.firstText = derived.Key(uint64(known+len(labels)), 0, input.Partitions())
	return a
}

func (a *alphabet) addText(text string) uint64 {
	a.texts = append(a.texts, text)
	return a.firstText + derived.Key(uint64(len(a.texts)-1), a.input.Partition(), a.input.Partitions())
}

// isForeign reports whether only another partition can spell a label.
func (a *alphabet) isForeign(label uint64) bool {
	return label >= a.firstText && derived.Owner(label, a.input.Partitions()) != a.input.Partition()
}

func (a *alphabet) spell(label uint64) string {
	switch known := uint64(a.input.NumEdgeLabels()); {
	case label < known:
		return a.input.EdgeLabelName(uint32(label))
	case label < a.firstText:
		return a.query[label-known].Text
	}
	return a.texts[(label-a.firstText)/uint64(a.input.Partitions())]
}
