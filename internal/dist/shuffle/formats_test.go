package shuffle

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
)

// asParquet has a row for each i below 40, in groups of 3.
func asParquet[Row any](t *testing.T, row func(i int) Row) string {
	t.Helper()
	rows := make([]Row, 40)
	for i := range rows {
		rows[i] = row(i)
	}
	var file bytes.Buffer
	if err := parquet.Write(&file, rows, parquet.MaxRowsPerRowGroup(3)); err != nil {
		t.Fatal(err)
	}
	return file.String()
}

func TestGraphFormats(t *testing.T) {
	type edge struct{ Source, Target string }
	type vertex struct{ ID, City string }
	name := func(i int) string { return fmt.Sprint("v", i%30) }
	edges := asParquet(t, func(i int) edge { return edge{name(i), name(i + 1)} })
	gaps := asParquet(t, func(i int) edge { return edge{name(i), strings.Repeat("w", (i+1)%11)} })
	clashes := asParquet(t, func(i int) vertex { return vertex{name(i), fmt.Sprint(i)} })
	matrix := "%%MatrixMarket matrix coordinate real symmetric\n50 50 30\n"
	entries := lines(30, func(i int) string { return fmt.Sprintf("%d %d 2", i+2, i+1) })
	metis := "30 30 11\n" + lines(30, func(i int) string {
		return fmt.Sprintf("%d %d 2 %d 2", i, (i+1)%30+1, (i+29)%30+1)
	})
	graphML := "<graphml><key id='city'/><graph edgedefault='undirected'>\n" + lines(30, func(i int) string {
		return fmt.Sprintf("<node id='v%d'><data key='city'>%[1]d</data></node><edge source='v%[1]d' target='%s'/>", i,
			name(i+1))
	})
	checkInputs(t, []input{
		{name: "Parquet", files: files{"g": edges}, edges: 40},
		{name: "Parquet parts", files: files{"g/1": edges, "g/2": edges, "g/3": "a b\n"}, edges: 81},
		{name: "bad row", files: files{"g": gaps}, says: `^g:11: `},
		{
			name: "bad rows skipped", files: files{"g": gaps}, source: Source{SkipBadLines: true}, edges: 37,
			says: `^skipped 3 .* g:11: `,
		},
		{name: "contradiction", files: files{"g": edges, "v": clashes}, source: Source{Vertices: "v"}, says: `^v:31: `},
		{
			name: "contradictions skipped", files: files{"g": edges, "v": clashes},
			source: Source{Vertices: "v", SkipBadLines: true}, edges: 40, says: `^skipped 10 .* v:31: `,
		},
		{name: "Matrix Market", files: files{"g": matrix + entries}, edges: 60},
		{name: "Matrix Market too long", files: files{"g": matrix + entries + "1 1 1\n"}, says: `^g:2: .*has 31`},
		{name: "METIS", files: files{"g.graph": metis}, source: Source{Path: "g.graph"}, edges: 60},
		{name: "GraphML", files: files{"g": graphML + "</graph></graphml>"}, edges: 60},
		{name: "GraphML cut off", files: files{"g": graphML}, says: `^g:32: `},
	})
}
