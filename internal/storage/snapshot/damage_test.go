package snapshot

import (
	"bytes"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/edsrzf/mmap-go"

	"github.com/superstep-graph/superstep/internal/storage/store"
)

func wantError(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want an error with %q", err, words)
	}
}

func TestEveryFlippedByteIsNoticed(t *testing.T) {
	file := encode(t, sample(t))
	for i := range file {
		for _, flip := range []byte{0x01, 0x80, 0xff} {
			file[i] ^= flip
			if _, err := read(file); err == nil {
				t.Fatalf("byte %d was changed unnoticed", i)
			}
			file[i] ^= flip
		}
	}
}

func TestEveryOtherLengthIsNoticed(t *testing.T) {
	file := encode(t, sample(t))
	for n := range file {
		want := "cut short"
		if n < len(Magic) {
			want = "not a snapshot"
		}
		_, err := read(file[:n])
		wantError(t, err, want)
		if n%500 == 0 {
			_, err = Open(onDisk(t, file[:n]), 1)
			wantError(t, err, want)
		}
	}
	_, err := read(append(file, 0))
	wantError(t, err, "after its end")
}

func TestNewerVersionIsNamed(t *testing.T) {
	file := encode(t, sample(t))
	file[versionAt] = version + 1
	_, err := read(withChecksums(file))
	wantError(t, err, "newer release")
}

func TestClaimedSizesAreNotAllocated(t *testing.T) {
	for _, at := range []int{countAt, headerSize + nameSize} {
		file := encode(t, sample(t))
		le.PutUint32(file[at:], math.MaxUint32)
		file = withChecksums(file)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := read(file)
		runtime.ReadMemStats(&after)
		if allocated := after.TotalAlloc - before.TotalAlloc; err == nil || allocated > 4*firstRead {
			t.Errorf("got %v after allocating %d bytes", err, allocated)
		}
	}
}

func TestFileCutShortWhileMapped(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("other systems refuse to cut a mapped file, or keep its pages")
	}
	path := onDisk(t, encode(t, large.build(t)))
	file, err := os.Open(path)
	must(t, err)
	mapping, err := mmap.Map(file, mmap.RDONLY, 0)
	must(t, err)
	// The first cut comes once the threads are at work, and the second before they start.
	_, err = decode(mapping, 2, func([]byte, int, int) { _ = os.Truncate(path, int64(len(mapping)/2)) })
	wantError(t, err, "cut short")
	_, err = decode(mapping, 2, prefault)
	wantError(t, err, "cut short")
	must(t, mapping.Unmap())
	must(t, file.Close())
}

func rewrite(t *testing.T, c *contents) error {
	var file bytes.Buffer
	must(t, writeFields(&file, c.fields()))
	_, err := read(file.Bytes())
	return err
}

func TestBadStructureWithGoodChecksums(t *testing.T) {
	for name, spoil := range map[string]func(*contents){
		"neighbour in the ghost gap": func(c *contents) { c.out.Neighbors[5] = 4 },
		"huge last neighbour":        func(c *contents) { c.in.Neighbors[36] = math.MaxUint32 },
		"index entry":                func(c *contents) { c.names.Index[0] = 5 },
		"index size":                 func(c *contents) { c.names.Index = c.names.Index[1:] },
		"name ends":                  func(c *contents) { c.names.Ends[1] = 1 },
		"text size":                  func(c *contents) { c.names.Text = c.names.Text[1:] },
		"start":                      func(c *contents) { c.out.Start[1]-- },
		"mask":                       func(c *contents) { c.out.Heads[1].Mask |= 1 << 20 },
		"first run":                  func(c *contents) { c.out.Heads[1].FirstRun = 1000 },
		"label order": func(c *contents) {
			c.out.Runs[2].Label, c.out.Runs[3].Label = c.out.Runs[3].Label, c.out.Runs[2].Label
		},
		"label range":               func(c *contents) { c.out.Runs[34].Label = 36 },
		"empty run":                 func(c *contents) { c.out.Runs[2].Start-- },
		"owner order":               func(c *contents) { slices.Reverse(c.out.Owners[:2]) },
		"owner of a frequent label": func(c *contents) { c.out.Owners[3] = 1 },
		"owner of a rare label":     func(c *contents) { c.out.Owners[36] = 1 },
		"owner start":               func(c *contents) { c.in.OwnerStart[4] = 1000 },
		"weight":                    func(c *contents) { c.in.Weights[7] = math.NaN() },
		"too few weights":           func(c *contents) { c.in.Weights = c.in.Weights[1:] },
		"vertex label":              func(c *contents) { c.labelIDs[0] = 3 },
		"vertex label ends":         func(c *contents) { c.labelEnds[0] = 9 },
		"too many values":           func(c *contents) { c.values[0].Append("x") },
		"property without values":   func(c *contents) { c.propertyNames.Append("x") },
		"repeated edge label":       func(c *contents) { copy(c.edgeLabels.Text[len("knows"):], "l01") },
	} {
		t.Run(name, func(t *testing.T) {
			c := contentsOf(sample(t))
			spoil(c)
			wantError(t, rewrite(t, c), "damaged")
		})
	}
}

func TestDisorderAcrossBlocks(t *testing.T) {
	c := contentsOf(large.build(t))
	const words, pairs = blockSize / 4, blockSize / 8
	for name, swap := range map[string]func(){
		"names.ends": func() { slices.Reverse(c.names.Ends[pairs-1 : pairs+1]) },
		"out.owners": func() { slices.Reverse(c.out.Owners[words-1 : words+1]) },
		"in.heads":   func() { c.in.Heads[pairs-1].FirstRun ^= 1 << 30 },
		"in.runs":    func() { slices.Reverse(c.in.Runs[pairs-1 : pairs+1]) },
	} {
		swap()
		wantError(t, rewrite(t, c), name)
		swap()
	}
}

func TestAllBelowSeesEveryPosition(t *testing.T) {
	values := make([]uint32, 40)
	for _, bound := range []uint32{1, 1000, store.MaxVertices + 1} {
		for i := range values {
			for _, value := range []uint32{bound - 1, bound, 1 << 31, math.MaxUint32} {
				copy(values, slices.Repeat([]uint32{bound - 1}, len(values)))
				values[i] = value
				if allBelow(values, bound) != (value < bound) {
					t.Fatalf("wrong about %d at %d under %d", value, i, bound)
				}
			}
		}
	}
}

func TestCountNonDigitsKnowsEveryByte(t *testing.T) {
	for c := range 256 {
		want := 11
		if '0' <= c && c <= '9' {
			want = 0
		}
		if got := countNonDigits(bytes.Repeat([]byte{byte(c), '9'}, 11)); got != want {
			t.Errorf("byte %d: got %d, want %d", c, got, want)
		}
	}
}
