package s3client_test

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"github.com/superstep-graph/superstep/internal/files/objectstore"
	"github.com/superstep-graph/superstep/internal/files/s3client"
	"github.com/superstep-graph/superstep/internal/testkit/s3test"
)

func objectAt(t *testing.T, fake *s3test.Server, key string) objectstore.URL {
	u, err := objectstore.Parse(fake.Location("data/" + key))
	check(t, err)
	return u
}

func TestUnfinishedUploadKeepsTheOldObject(t *testing.T) {
	var refusing atomic.Bool
	fake := s3test.Start(t, "data", func(w http.ResponseWriter, r *http.Request) bool {
		refuses := refusing.Load() && r.Method == http.MethodPut
		if refuses {
			_, _ = io.Copy(io.Discard, r.Body)
			w.WriteHeader(http.StatusInsufficientStorage)
		}
		return refuses
	})
	fake.Put("out", "old")
	store := new(s3client.Objects)
	u := objectAt(t, fake, "out")
	for _, size := range []int{10, 2*s3client.PartSize + 10} {
		for _, end := range []string{"abort", "cancel", "refuse"} {
			refusing.Store(end == "refuse")
			ctx, cancel := context.WithCancel(t.Context())
			upload, err := store.Create(ctx, u)
			check(t, err)
			_, _ = upload.Write(make([]byte, size))
			switch end {
			case "abort":
				upload.Abort()
			case "cancel":
				cancel()
			}
			err = upload.Commit()
			cancel()
			left := fake.UnfinishedUploads()
			if got, _ := fake.Get("out"); err == nil || got != "old" || left > 0 {
				t.Errorf("%s after %d bytes: error %v, %d bytes stored, %d uploads left",
					end, size, err, len(got), left)
			}
		}
	}
}

func TestUploadIsWhole(t *testing.T) {
	fake := s3test.Start(t, "data", nil)
	for _, size := range []int{0, 10, s3client.PartSize, s3client.PartSize + 10} {
		upload, err := new(s3client.Objects).Create(t.Context(), objectAt(t, fake, "out"))
		check(t, err)
		_, err = upload.Write(make([]byte, size))
		check(t, errors.Join(err, upload.Commit()))
		upload.Abort()
		if got, found := fake.Get("out"); !found || len(got) != size {
			t.Errorf("%d of %d bytes are stored", len(got), size)
		}
	}
}

func TestSilentStoreEndsEveryCallForObjects(t *testing.T) {
	defer func(usual time.Duration) { s3client.StallTimeout = usual }(s3client.StallTimeout)
	s3client.StallTimeout = time.Second
	release := make(chan struct{})
	defer close(release)
	u := objectAt(t, s3test.Start(t, "data", func(http.ResponseWriter, *http.Request) bool {
		<-release
		return true
	}), "a")
	ctx := t.Context()
	store := new(s3client.Objects)
	results := make(chan error)
	go func() { _, err := store.Stat(ctx, u); results <- err }()
	go func() { _, err := store.List(ctx, u); results <- err }()
	go func() { _, err := store.Read(ctx, objectstore.Object{URL: u, Size: 1}, 0, 1); results <- err }()
	go func() { _, err := store.Create(ctx, u); results <- err }()
	for range 4 {
		err := <-results
		wantError(t, err, "timeout")
		if errors.As(err, new(net.Error)) {
			t.Errorf("%v has kept its cause", err)
		}
	}
}
