//go:build unix

package security

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// newTree makes a root called data with links that lead in and out, and returns the folder above it.
func newTree(t testing.TB) (string, *Roots) {
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	base, err := filepath.EvalSymlinks(t.TempDir())
	must(err)
	for _, file := range []string{"data/a/b/file", "data2/file", "private/file"} {
		must(os.MkdirAll(filepath.Dir(filepath.Join(base, file)), 0o777))
		must(os.WriteFile(filepath.Join(base, file), nil, 0o666))
	}
	for link, target := range map[string]string{
		"alias":            "data",
		"data/deep":        "a/b",
		"data/out":         "../private",
		"data/absolute":    base + "/private/file",
		"data/dangling":    "../private/new",
		"data/dangling-in": "a/new",
		"data/loop":        "loop",
	} {
		must(os.Symlink(target, filepath.Join(base, link)))
	}
	roots, err := NewRoots([]string{base + "/alias", base + "/data/"})
	must(err)
	return base, roots
}

func TestAllow(t *testing.T) {
	base, roots := newTree(t)
	t.Chdir(base)
	if got := roots.dirs; !slices.Equal(got, []string{base + "/data"}) {
		t.Errorf("Dirs: %v", got)
	}
	for _, start := range []string{"", base + "/"} {
		for _, path := range []string{
			"data", "data/", "data/a/b/file", "data/new/newer/file", "alias/a", "data/deep/file", "data/dangling-in",
			"data/a/../a", "data/..name", "private/../data/a", "data/part-*.csv",
		} {
			check(t, roots.Allow(start+path))
		}
		for _, path := range []string{
			"", "data/..", "data2/file", "data/../private/file", "data/out", "data/out/new/file", "data/absolute",
			"data/dangling", "data/out/../data2", "data/new/../out/file", "data/new/../../private",
			"data/deep/../../private",
			"data/loop", "data/a\x00",
		} {
			wantError(t, roots.Allow(start+path), start+path, "data root")
		}
	}
}

func TestRefusalTellsNothingOfOutsideFiles(t *testing.T) {
	base, roots := newTree(t)
	var messages []string
	for _, name := range []string{"private/file", "private/none", "private/file/below", "none/none", "data/out/file",
		"data/out/none"} {
		path := base + "/" + name
		messages = append(messages, strings.Replace(roots.Allow(path).Error(), path, "PATH", 1))
	}
	if len(slices.Compact(messages)) != 1 {
		t.Errorf("the messages differ: %q", messages)
	}
}

func TestNilRootsAllowAllAndEmptyOnesNothing(t *testing.T) {
	dir := t.TempDir()
	var unlimited *Roots
	if err := unlimited.Allow(dir); err != nil {
		t.Errorf("nil roots: %v", err)
	}
	empty, err := NewRoots(nil)
	check(t, err)
	wantError(t, empty.Allow(dir), dir, "no data root")
}

func TestRootsMustBeFolders(t *testing.T) {
	base, _ := newTree(t)
	for dir, want := range map[string]string{"": "no such file", base + "/none": "no such file",
		base + "/private/file": "not a folder"} {
		_, err := NewRoots([]string{dir})
		wantError(t, err, "data root", want)
	}
}

func FuzzAllow(f *testing.F) {
	base, roots := newTree(f)
	for _, seed := range []string{"a/b/file", "out/file", "deep/../../data/out", "../alias/deep/./file", "loop/.."} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, rest string) {
		path := base + "/data/" + rest
		if roots.Allow(path) != nil {
			return
		}
		if target, err := filepath.EvalSymlinks(path); err == nil && !strings.HasPrefix(target+"/", base+"/data/") {
			t.Errorf("%q is allowed, and leads to %s", rest, target)
		}
	})
}
