package checkpoint

import (
	"bytes"
	"errors"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/files/statestore"
	"github.com/superstep-graph/superstep/internal/format/rowdir"
)

var sample = Identity{Job: "j", Name: "1-1", Partition: 1, Partitions: 2, Fingerprint: "f", Digest: 7}

func open(t *testing.T) *statestore.Store {
	store, err := statestore.OpenScratch(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = store.Close() })
	return store
}

func TestOnlyItsOwnerReadsAPiece(t *testing.T) {
	store := open(t)
	piece := Piece{sample, rowdir.Written{Files: []string{"a"}, Rows: 3}, bytes.Repeat([]byte("state"), 1<<19)}
	if err := Write(t.Context(), store, piece); err != nil {
		t.Fatal(err)
	}
	if got, err := Read(t.Context(), store, sample); err != nil || !reflect.DeepEqual(got, piece) {
		t.Fatalf("the piece has changed, or %v", err)
	}
	for _, change := range []func(*Identity){
		func(id *Identity) { id.Name = "1-2" }, func(id *Identity) { id.Partitions = 3 },
		func(id *Identity) { id.Fingerprint = "g" }, func(id *Identity) { id.Digest = 8 },
	} {
		other := sample
		change(&other)
		if _, err := Read(t.Context(), store, other); !errors.Is(err, bsp.ErrBadCheckpoint) {
			t.Errorf("%+v: %v", other, err)
		}
	}
}

func TestWorkersNoticeAStoreThatIsNotShared(t *testing.T) {
	store := open(t)
	if err := Mark(t.Context(), store, "m"); err != nil {
		t.Fatal(err)
	}
	shared, err := OpenShared(t.Context(), store.Location(), "m")
	if err != nil {
		t.Fatal(err)
	}
	_ = shared.Close()
	for location, master := range map[string]string{store.Location(): "n", t.TempDir(): "m",
		filepath.Join(t.TempDir(), "missing"): "m"} {
		if _, err := OpenShared(t.Context(), location, master); err == nil ||
			!strings.Contains(err.Error(), "not shared") {
			t.Errorf("%s of %s: %v", location, master, err)
		}
	}
}

func TestALaterHeaderIsKnownWhateverItsFields(t *testing.T) {
	record, _ := codec.Encode(struct {
		Version int
		A, B, C string
	}{version + 1, "a", "b", "c"})
	if err := new(header).decode(record, sample); err == nil || !strings.Contains(err.Error(), "later release") {
		t.Errorf("got %v", err)
	}
}

func FuzzHeader(f *testing.F) {
	for _, v := range []int{version, version + 1} {
		record, _ := codec.Encode(&header{Version: v, Identity: sample})
		f.Add(record)
	}
	f.Fuzz(func(t *testing.T, record []byte) {
		var h header
		if h.decode(record, sample) == nil && (h.Identity != sample || h.Version > version) {
			t.Fatalf("accepted %+v", h)
		}
	})
}
