package load

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/superstep-graph/superstep/internal/storage/store"
)

// stalled yields text and then blocks until the test ends. It calls reached on getting there.
func stalled(t *testing.T, text string, reached func()) io.Reader {
	return io.MultiReader(strings.NewReader(text), readerFunc(func([]byte) (int, error) {
		reached()
		<-t.Context().Done()
		return 0, io.EOF
	}))
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func TestCancelWhileBlocked(t *testing.T) {
	for _, text := range []string{"", pastHead("a b\n"), gzipped(pastHead("a b\n"))} {
		ctx, cancel := context.WithCancel(t.Context())
		_, err := Read(ctx, "-", store.NewDraft(), Options{Stdin: stalled(t, text, cancel), Threads: 3})
		if !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	}
}

func TestBadLineDoesNotWaitForInput(t *testing.T) {
	stdin := stalled(t, pastHead("a b\n")+"x\n"+strings.Repeat("a b\n", 300), func() {})
	expect(t, "error", load(t.Context(), "-", Options{Stdin: stdin, Threads: 3}, 1000).err, `^stdin:20001: `)
}

func TestEndlessLine(t *testing.T) {
	endless := readerFunc(func(p []byte) (int, error) { return copy(p, strings.Repeat("x", len(p))), nil })
	for _, before := range []string{"", pastHead("a b\n")} {
		stdin := io.MultiReader(strings.NewReader(before), endless)
		expect(t, "error", load(t.Context(), "-", Options{Stdin: stdin}, defaultChunkSize).err, `limit of 1 MiB`)
	}
}

func TestReadFailure(t *testing.T) {
	stdin := io.MultiReader(strings.NewReader(pastHead("a b\n")+"a"), iotest.ErrReader(errors.New("disk on fire")))
	expect(t, "error", load(t.Context(), "-", Options{Stdin: stdin}, 1000).err, `^stdin: disk on fire$`)
}

func TestProgress(t *testing.T) {
	plain := pastHead("a b\n")
	packed := gzipped("b c\n")
	writeFiles(t, files{"1": plain, "2.gz": packed})
	size := int64(len(plain) + len(packed))
	for path, want := range map[string][2]int64{".": {size, size}, "-": {int64(len(plain)), 0}} {
		var last [2]int64
		load(t.Context(), path, Options{Stdin: strings.NewReader(plain), Threads: 3, Progress: func(done, total int64) {
			if done <= last[0] {
				t.Errorf("went from %d to %d", last[0], done)
			}
			last = [2]int64{done, total}
		}}, 1000)
		if last != want {
			t.Errorf("%s: ended at %v, want %v", path, last, want)
		}
	}
}

func manyRows(format string, n int) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, format, i*7%1000, i*13%1000)
	}
	return b.String()
}

var rowStyles = map[string]string{
	"tabs":     "%d\tknows\t%d\n",
	"weighted": "%d %d 12.5\n",
	"quoted":   "\"%d\",\"a \"\"b\"\"\",\"%d\"\r\n",
	"accents":  "é%d;ö%d;-1,5\n",
}

func TestNoAllocationPerRow(t *testing.T) {
	if testing.Short() {
		t.Skip("the files are large")
	}
	const rows = 100_000
	for name, format := range rowStyles {
		text := manyRows(format, rows)
		allocations := testing.AllocsPerRun(1, func() {
			if _, err := Read(t.Context(), "-", store.NewDraft(),
				Options{Stdin: strings.NewReader(text), Threads: 1}); err != nil {
				t.Error(err)
			}
		})
		// Sampling the head costs some thousands, whatever the size.
		if allocations > rows/4 {
			t.Errorf("%s: %v allocations", name, allocations)
		}
	}
}

func BenchmarkRead(b *testing.B) {
	for name, format := range rowStyles {
		b.Run(name, func(b *testing.B) {
			text := manyRows(format, 2_000_000)
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				if _, err := Read(b.Context(), "-", store.NewDraft(),
					Options{Stdin: strings.NewReader(text)}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
