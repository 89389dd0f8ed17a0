package sniff

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/internal/format/load/record"
	"github.com/superstep-graph/superstep/internal/format/load/source"
)

func headOf(t *testing.T, text string) Head {
	t.Helper()
	h, err := ReadHead(strings.NewReader(text), source.Encoding{}, "")
	if err != nil {
		t.Fatal(err)
	}
	return h
}

func TestLayoutsOfEdgeTables(t *testing.T) {
	for _, c := range []struct {
		text        string
		separator   byte
		roles       Roles
		linesBefore int64
	}{
		{"1 2\n2 3\n", record.Blanks, pair, 0},
		{"a,b,0.5\nb,c,1.5\n", ',', weightedPair, 0},
		{"a\tknows\tb\nb\tknows\tc\nc\tknows\ta\n", '\t', labelInMiddle, 0},
		{"# note\nCost;To;From\n1,5;a;b\n", ';', Roles{Source: 2, Label: Absent, Target: 1, Weight: 0}, 2},
		{":START_ID,:END_ID,:TYPE\na,b,p\n", ',', labelledPair, 1},
	} {
		got, err := OfEdges(headOf(t, c.text), EdgeHints{})
		if err != nil || got.Separator != c.separator || got.Roles != c.roles || got.Lines != c.linesBefore {
			t.Errorf("%q: got %+v, %v", c.text, got, err)
		}
	}
}

func TestUnclearColumnsAreRefused(t *testing.T) {
	_, err := OfEdges(headOf(t, "a,b,c,d,e,f\ng,h,i,j,k,l\n"), EdgeHints{})
	if !strings.Contains(fmt.Sprint(err), "cannot tell what the 6 columns") {
		t.Errorf("got %v", err)
	}
}

func TestLayoutOfAVertexTable(t *testing.T) {
	got, err := OfVertices(headOf(t, "age,id,label\n7,a,Person\n"), nil)
	if err != nil || got.ID != 1 || got.Label != 2 || !slices.Equal(got.Properties, []Property{{"age", 0}}) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestCountedFormats(t *testing.T) {
	h := headOf(t, "c roads\np sp 3 2\na 1 2 5\na 2 3 5\n")
	if got, err := OfDIMACS(h); err != nil || !IsDIMACS(h) || got.Vertices != 3 || got.Rows != 2 {
		t.Errorf("got %+v, %v", got, err)
	}
	h = headOf(t, "%%MatrixMarket matrix coordinate real skew-symmetric\n3 3 1\n2 1 0.5\n")
	if got, err := OfMatrix(h); err != nil || IsDIMACS(h) || got.Vertices != 3 || !got.Weighted || got.Mirror != -1 {
		t.Errorf("got %+v, %v", got, err)
	}
}
