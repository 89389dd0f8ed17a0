package store

import (
	"fmt"
	"testing"
)

func labelsOfShare(t *testing.T, d *Draft) []LabelCounts {
	t.Helper()
	defer d.Close()
	share, err := d.InputSplit(2)
	if err != nil {
		t.Fatal(err)
	}
	return share.SplitSummary.Labels
}

func TestPartDraftKeepsEdgesOfferedToAllByTheirSource(t *testing.T) {
	d := NewPartDraft(func(name string) bool { return name == "own" })
	for label, w := range map[string]*EdgeWriter{"offered": d.NewEdgeWriter(), "sole": d.NewSoleEdgeWriter()} {
		w.Add([]byte("own"), []byte(label), []byte("other"), 1)
		w.Add([]byte("other"), []byte(label), []byte("own"), 1)
		w.Flush()
	}
	edges := map[string]int64{}
	for _, label := range labelsOfShare(t, d) {
		edges[label.Name] = label.Edges
	}
	if edges["offered"] != 1 || edges["sole"] != 2 {
		t.Errorf("the draft kept %v", edges)
	}
}

func TestWriterKeepsMoreLabelsApartThanItCaches(t *testing.T) {
	var want []LabelCounts
	for i := range 1000 {
		want = append(want, LabelCounts{Name: fmt.Sprint(i), Edges: 4},
			LabelCounts{Name: fmt.Sprint("a long label ", i), Edges: 4})
	}
	d := NewDraft()
	w := d.NewEdgeWriter()
	for i := range 4 * len(want) {
		w.Add([]byte("a"), []byte(want[i/2%len(want)].Name), []byte("b"), 1)
	}
	w.Flush()
	wantEqual(t, "labels", labelsOfShare(t, d), want)
}
