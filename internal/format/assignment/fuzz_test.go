package assignment

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		"a\t0\n\"b\"\t1\n", "vertex,part\n'=a,0\n\"b\nc\",1\n", `{"vertex":"a","part":1}`, "0\n1\n",
		"# a\npart;id\n1;\xe9\n", "\xff\xfea\x00 \x001\x00",
	} {
		f.Add([]byte(seed))
	}
	path := filepath.Join(f.TempDir(), "parts")
	f.Fuzz(func(t *testing.T, text []byte) {
		if err := os.WriteFile(path, text, 0o600); err != nil {
			t.Fatal(err)
		}
		file, err := Open(t.Context(), path, 5)
		if err == nil {
			defer file.Close()
			err = file.Each(func(row Row) error {
				if row.Part < 0 || row.Part >= 5 || Essence(row.Name) != Essence(row.Tidied) {
					t.Errorf("got %+v", row)
				}
				return nil
			})
		}
		if err != nil && !strings.HasPrefix(err.Error(), path+":") {
			t.Errorf("the error does not name the file: %v", err)
		}
	})
}
