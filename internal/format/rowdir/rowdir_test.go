package rowdir

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/superstep-graph/superstep/internal/format/rows"
)

func TestOnlyTheListedFilesArePublishedAndOnlyOnce(t *testing.T) {
	parent := t.TempDir()
	folder := Folder{filepath.Join(parent, "out"), "job"}
	attempt := func(number int, from Written, row string) Written {
		w := &Writer{Folder: folder, Attempt: number, Written: from,
			Table: &rows.Table{Style: rows.Style{Format: rows.CSV}, Columns: []string{"x"}}}
		err := errors.Join(folder.Prepare(), w.WriteRows([]byte(row), 1))
		written, finishing := w.Finish()
		if err := errors.Join(err, finishing); err != nil {
			t.Fatal(err)
		}
		return written
	}
	saved := attempt(1, Written{}, "a\n")
	attempt(2, saved, "lost\n")
	final := attempt(3, saved, "b\n")
	if err := folder.Publish(append(final.Files, "elsewhere")); err == nil {
		t.Error("published without one of its files")
	}
	if err := errors.Join(folder.Publish(final.Files), folder.Publish(attempt(4, saved, "late\n").Files)); err != nil {
		t.Fatal(err)
	}
	names, _ := filepath.Glob(filepath.Join(parent, "*", "*"))
	var contents []string
	for _, name := range names {
		text, _ := os.ReadFile(name)
		contents = append(contents, string(text))
	}
	if got := fmt.Sprintf("%q", contents); got != `["job\n" "x\na\n" "x\nb\n"]` || final.Rows != 2 {
		t.Errorf("%d rows in %s", final.Rows, got)
	}
	if (Folder{folder.Path, "other"}).Prepare() == nil {
		t.Error("another job may overwrite the folder")
	}
}
