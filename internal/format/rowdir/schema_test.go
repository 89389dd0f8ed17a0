package rowdir

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/internal/format/rows"
)

// publishParquet has each partition write one row with the given cells, or none for nil.
func publishParquet(t *testing.T, columns []string, partitions ...func(*rows.Encoder)) (paths []string, err error) {
	folder := Folder{filepath.Join(t.TempDir(), "out"), "job"}
	if err := folder.Prepare(); err != nil {
		t.Fatal(err)
	}
	var files []string
	for i, addCells := range partitions {
		table := &rows.Table{Style: rows.Style{Format: rows.Parquet}, Columns: columns}
		w := &Writer{Folder: folder, Partition: i, Table: table}
		table.Sink = w
		if addCells != nil {
			e := table.Encoder()
			addCells(e)
			err = errors.Join(e.End(), e.Close())
		}
		written, finishing := w.Finish()
		if err := errors.Join(err, finishing); err != nil {
			t.Fatal(err)
		}
		files = append(files, written.Files...)
		paths = append(paths, filepath.Join(folder.Path, written.Files[0]))
	}
	return paths, folder.Publish(files)
}

func TestParquetPartsShareOneSchema(t *testing.T) {
	const want = `message rows {
	optional binary name (STRING);
	optional double rank;
	optional int64 hops (INT(64,true));
	optional boolean found;
	optional binary path (JSON);
}`
	addValues := func(e *rows.Encoder) {
		e.Float(0.5, 64)
		e.Int(1)
		e.Bool(true)
		e.JSON([]byte("[]"))
	}
	named := func(e *rows.Encoder) { e.Text("a"); addValues(e) }
	nameless := func(e *rows.Encoder) { e.Null(); addValues(e) }
	paths, err := publishParquet(t, strings.Fields("name rank hops found path"), nil, nameless, named, nil)
	if err != nil {
		t.Fatal(err)
	}
	for i, groups := range []int{0, 1, 1, 0} {
		file, err := readFooter(paths[i])
		if err != nil {
			t.Fatal(err)
		}
		if file.Schema() != want || len(file.Groups) != groups {
			t.Errorf("part %d has %d row groups of\n%s", i, len(file.Groups), file.Schema())
		}
	}
}

func TestParquetPartsOfSeveralTypesAreRefused(t *testing.T) {
	text := func(e *rows.Encoder) { e.Text("a") }
	number := func(e *rows.Encoder) { e.Int(1) }
	if _, err := publishParquet(t, []string{"value"}, text, number); !strings.Contains(fmt.Sprint(err),
		"several types") {
		t.Errorf("got %v", err)
	}
}
