package shuffle

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/superstep-graph/superstep/internal/engine/bsp"
)

var scattered = files{"a/g.e": "1 2\n", "a/g.v": "1\n2\n", "b/h.e": "3 4\n", "v/1": "id\n5\n"}

func refuse(name string) func(string) error {
	return func(path string) error {
		if filepath.ToSlash(filepath.Clean(path)) == name {
			return errors.New("forbidden")
		}
		return nil
	}
}

func TestAllowCanRefuseEveryFileAndFolder(t *testing.T) {
	scattered.write(t)
	source := Source{Path: "[ab]/*.e", Vertices: "v"}
	for _, name := range []string{".", "a", "a/g.e", "a/g.v", "b", "b/h.e", "v", "v/1"} {
		c := cluster{sizes: tiny, count: 3, adjust: func(_ *bsp.Env, _ *Source, options *Options) {
			options.Allow = refuse(name)
		}}
		want := filepath.FromSlash(name) + ": forbidden"
		if got := c.load(t, source).err; got != want {
			t.Errorf("Load: got %q, want %q", got, want)
		}
		if _, err := Fingerprint(source, refuse(name)); err == nil || err.Error() != want {
			t.Errorf("Fingerprint: got %v, want %q", err, want)
		}
	}
}

func TestOneWorkerSeesOtherInput(t *testing.T) {
	files{"g": "a b\n", "other": "a b\nb c\n"}.write(t)
	for want, change := range map[string]func(*Source, *Options){
		`^g: forbidden \(for partition 1, but not for partition 0;`: func(_ *Source,
			o *Options) {
			o.Allow = refuse("g")
		},
		`^absent: .*\(for partition 1,`: func(s *Source, _ *Options) { s.Path = "absent" },
	} {
		c := cluster{sizes: tiny, count: 3, adjust: func(env *bsp.Env, source *Source, options *Options) {
			if env.Partition == 1 {
				change(source, options)
			}
		}}
		wantMatch(t, c.load(t, Source{Path: "g"}).err, want)
	}
	c := cluster{sizes: tiny, count: 3, adjust: func(env *bsp.Env, source *Source, _ *Options) {
		if env.Partition == 1 {
			source.Path = "other"
		}
	}}
	_, errs, _ := c.run(t.Context(), Source{Path: "g"})
	for _, err := range errs {
		if err == nil {
			t.Fatal("a copy took input that differs between workers")
		}
		wantMatch(t, err.Error(), `the workers see different files`)
	}
}

func TestStreamsAreRefused(t *testing.T) {
	files{"g": "a b\n"}.write(t)
	for _, source := range []Source{{Path: "-"}, {Path: "g", Vertices: "-"}, {Path: os.DevNull}} {
		got := cluster{sizes: tiny, count: 2}.load(t, source).err
		wantMatch(t, got, `: workers cannot share standard input, a pipe or a device; save`)
		if _, err := Fingerprint(source, nil); err == nil || err.Error() != got {
			t.Errorf("Fingerprint: got %v, want %q", err, got)
		}
	}
}

func TestFingerprintFollowsTheInput(t *testing.T) {
	scattered.write(t)
	source := Source{Path: "a/g.e", Vertices: "v"}
	fingerprint := func() string {
		sum, err := Fingerprint(source, nil)
		if err != nil {
			t.Fatal(err)
		}
		return sum
	}
	seen := []string{fingerprint()}
	if again := fingerprint(); again != seen[0] {
		t.Fatalf("got %s and then %s", seen[0], again)
	}
	for i, change := range []func() error{
		func() error { source.Undirected = true; return nil },
		func() error { source.Base = "http://example.org/"; return nil },
		func() error { source.Columns = []string{"target", "source"}; return nil },
		func() error { return os.Chtimes("a/g.v", time.Time{}, time.Unix(1e9, 0)) },
		func() error { return os.WriteFile("a/g.e", []byte("1 22\n"), 0o600) },
		func() error { return os.WriteFile("v/2", nil, 0o600) },
	} {
		if err := change(); err != nil {
			t.Fatal(err)
		}
		sum := fingerprint()
		if slices.Contains(seen, sum) {
			t.Errorf("change %d went unnoticed", i)
		}
		seen = append(seen, sum)
	}
}
