package objectstore

import (
	"strings"
	"testing"
)

func TestWithoutAStore(t *testing.T) {
	if _, _, err := Resolve("s3://b/g.tsv"); err == nil || !strings.Contains(err.Error(), "import _") {
		t.Errorf("got %v", err)
	}
}

func TestNoMessageHasASecret(t *testing.T) {
	for _, url := range []string{
		"s3://id:hunter2@b/g", "s3://id:hunter2/x@b/g", "s3://b/g?secret=hunter2", "s3://b/g#hunter2",
		"s3://b/g?endpoint=http://:hunter2@h", "https://id:hunter2@h/g",
	} {
		if err := Check("file", url); err == nil || strings.Contains(err.Error()+Name(url), "hunter2") {
			t.Errorf("%s: got %v, and the name %s", url, err, Name(url))
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"s3://b", "S3://b//a b/%3F*[x]%25?region=r&use_path_style=1&endpoint=http://h:1"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		u, err := Parse(text)
		if again, errAgain := Parse(u.String()); err == nil && again != u {
			t.Errorf("%q is %#v, and then %#v and %v", text, u, again, errAgain)
		}
	})
}
