package statestore

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/superstep-graph/superstep/internal/files/s3client"
	"github.com/superstep-graph/superstep/internal/testkit/s3test"
)

func shortenStallTimeout(t *testing.T) {
	usual := s3client.StallTimeout
	s3client.StallTimeout = time.Second
	t.Cleanup(func() { s3client.StallTimeout = usual })
}

func TestPrefixesKeepStoresApart(t *testing.T) {
	fake := s3test.Start(t, "state", nil)
	one := mustOpen(t, fake.Location("state/1"))
	ten := mustOpen(t, fake.Location("state/10/"))
	check(t, one.Put(t.Context(), "a", nil))
	check(t, ten.Put(t.Context(), "b", nil))
	whole := mustOpen(t, fake.Location("state"))
	wantKeys(t, whole, "", "1/a", "10/b")
	check(t, one.DeleteAll(t.Context(), ""))
	wantKeys(t, whole, "", "10/b")
}

func TestLostBucketIsNotAMissingBlob(t *testing.T) {
	fake := s3test.Start(t, "state", nil)
	s := mustOpen(t, fake.Location("state"))
	check(t, fake.Backend.DeleteBucket("state"))
	_, getErr := s.Get(t.Context(), "a")
	_, openErr := Open(t.Context(), fake.Location("state"))
	for _, err := range []error{getErr, openErr, s.Put(t.Context(), "a", nil)} {
		wantError(t, err, "NoSuchBucket")
		if errors.Is(err, ErrNotFound) {
			t.Error(err)
		}
	}
}

func TestCancelledUploadLeavesNoParts(t *testing.T) {
	fake := s3test.Start(t, "state", nil)
	s := mustOpen(t, fake.Location("state"))
	ctx, cancel := context.WithCancel(t.Context())
	w, err := s.NewWriter(ctx, "large")
	check(t, err)
	check(t, w.Append(make([]byte, 2*s3client.PartSize)))
	before := fake.UnfinishedUploads()
	cancel()
	w.Abort()
	if after := fake.UnfinishedUploads(); before != 1 || after != 0 {
		t.Errorf("%d uploads before Abort, %d after", before, after)
	}
	wantKeys(t, s, "")
}

func TestStoppedServer(t *testing.T) {
	fake := s3test.Start(t, "state", nil)
	fake.Close()
	_, err := Open(t.Context(), fake.Location("state"))
	wantError(t, err, "opening s3://state")
}

func TestSilentServerEndsEveryCall(t *testing.T) {
	shortenStallTimeout(t)
	var silent atomic.Bool
	release := make(chan struct{})
	defer close(release)
	fake := s3test.Start(t, "state", func(w http.ResponseWriter, r *http.Request) bool {
		if !silent.Load() {
			return false
		}
		if r.URL.Path == "/state/halfway" {
			w.Header().Set("Content-Length", "1000")
			_, _ = io.WriteString(w, magic)
			w.(http.Flusher).Flush()
		}
		<-release
		return true
	})
	s := mustOpen(t, fake.Location("state"))
	silent.Store(true)

	ctx := t.Context()
	calls := []func() error{
		func() error { _, err := Open(ctx, fake.Location("state")); return err },
		func() error { _, err := s.Get(ctx, "a"); return err },
		func() error { _, err := s.Get(ctx, "halfway"); return err },
		func() error { return s.Put(ctx, "a", nil) },
		func() error { return s.Put(ctx, "a", make([]byte, 2*s3client.PartSize)) },
		func() error { return s.DeleteAll(ctx, "") },
	}
	results := make(chan error, len(calls))
	for _, call := range calls {
		go func() { results <- call() }()
	}
	for range calls {
		select {
		case err := <-results:
			if timeout, ok := errors.AsType[net.Error](err); !ok || !timeout.Timeout() ||
				strings.Contains(err.Error(), "RequestID") {
				t.Errorf("got %v", err)
			}
		case <-time.After(30 * time.Second):
			t.Fatal("a call hangs")
		}
	}
}

func TestSlowDownloadIsNotCutShort(t *testing.T) {
	shortenStallTimeout(t)
	whole := sample(t)
	fake := s3test.Start(t, "state", func(w http.ResponseWriter, r *http.Request) bool {
		if r.URL.Path != "/state/slow" {
			return false
		}
		w.Header().Set("Content-Length", strconv.Itoa(len(whole)))
		for i := range whole {
			time.Sleep(3 * s3client.StallTimeout / 2 / time.Duration(len(whole)))
			_, _ = w.Write(whole[i : i+1])
			w.(http.Flusher).Flush()
		}
		return true
	})
	got, err := readAll(t, mustOpen(t, fake.Location("state")), "slow")
	if err != nil || !slices.Equal(got, sampleRecords) {
		t.Errorf("read %q and %v", got, err)
	}
}
