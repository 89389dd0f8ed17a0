//go:build unix

package source

import (
	"os"
	"strconv"
	"testing"
	"time"
)

func TestSetComparesAFileOnlyWithItself(t *testing.T) {
	t.Chdir(t.TempDir())
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	const count = 20
	for i := range count {
		must(os.WriteFile(strconv.Itoa(i), nil, 0o600))
		must(os.Chtimes(strconv.Itoa(i), time.Time{}, time.Unix(1, 0)))
	}
	must(os.Link("0", "link"))
	files, err := List(".", nil)
	must(err)
	var set Set
	for _, f := range files[:count] {
		if set.Has(f) {
			t.Errorf("%s is in the set before it is added", f.Path)
		}
		set.Add(f)
	}
	if len(set.alike) != count {
		t.Errorf("%d files of one size and age are in %d groups", count, len(set.alike))
	}
	if link, stdin := files[count], (File{Path: StdinPath}); !set.Has(link) || set.Has(stdin) {
		t.Errorf("has a link: %v; has standard input: %v", set.Has(link), set.Has(stdin))
	}
}
