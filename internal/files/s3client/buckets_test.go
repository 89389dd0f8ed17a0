package s3client_test

import (
	"errors"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/aws/aws-sdk-go-v2/service/s3"

	"github.com/superstep-graph/superstep/internal/files/objectstore"
	"github.com/superstep-graph/superstep/internal/files/s3client"
	"github.com/superstep-graph/superstep/internal/files/statestore"
	"github.com/superstep-graph/superstep/internal/testkit/s3test"
)

func parse(t *testing.T, location string) objectstore.URL {
	u, err := objectstore.Parse(location)
	check(t, err)
	return u
}

func download(t *testing.T, store *s3client.Objects, u objectstore.URL) (string, error) {
	object, err := store.Stat(t.Context(), u)
	if err != nil {
		return "", err
	}
	body, err := store.Read(t.Context(), object, 0, object.Size)
	if err != nil {
		return "", err
	}
	data, err := io.ReadAll(body)
	return string(data), errors.Join(err, body.Close())
}

func wantDownload(t *testing.T, store *s3client.Objects, u objectstore.URL, want string) {
	t.Helper()
	if got, err := download(t, store, u); got != want || err != nil {
		t.Errorf("got %q and %v, want %q", got, err, want)
	}
}

func wantListing(t *testing.T, u objectstore.URL, want ...string) {
	t.Helper()
	found, err := new(s3client.Objects).List(t.Context(), u)
	check(t, err)
	var got []string
	for _, object := range found {
		got = append(got, object.Key)
	}
	slices.Sort(got)
	if !slices.Equal(got, want) {
		t.Errorf("%s lists %q, want %q", u.Name(), got, want)
	}
}

// useEveryWay begins each kind of request with a new client. The bucket must have the object "in".
func useEveryWay(t *testing.T, fake *s3test.Server, bucket, options string) {
	at := func(key string) string { return fake.Location(bucket+"/"+key) + options }
	wantDownload(t, new(s3client.Objects), parse(t, at("in")), "text")
	wantListing(t, parse(t, at("i")), "in")
	upload, err := new(s3client.Objects).Create(t.Context(), parse(t, at("out")))
	check(t, err)
	_, err = io.WriteString(upload, "written")
	check(t, errors.Join(err, upload.Commit()))
	client, err := new(s3client.Objects).Client(t.Context(), parse(t, at("")))
	check(t, err)
	_, err = client.PutObject(t.Context(),
		&s3.PutObjectInput{Bucket: &bucket, Key: new("put"), Body: strings.NewReader("written")})
	check(t, err)
	for _, key := range []string{"out", "put"} {
		if got, _ := fake.Get(key); got != "written" {
			t.Errorf("%s holds %q", key, got)
		}
	}
	s, err := statestore.Open(t.Context(), at("state"))
	check(t, err)
	t.Cleanup(func() { _ = s.Close() })
	check(t, s.Lock(t.Context(), statestore.Claim{Role: "master"}))
	for _, key := range []string{"a/1", "a/2", "a/30", "a/31", "a/4", "b"} {
		check(t, s.Put(t.Context(), key, nil))
	}
	check(t, s.DeleteAll(t.Context(), "a/3"))
	if keys, err := s.List(t.Context(), "a"); !slices.Equal(keys, []string{"a/1", "a/2", "a/4"}) {
		t.Errorf("got %q and %v", keys, err)
	}
}

func TestBucketInAnotherRegion(t *testing.T) {
	const region = "eu-north-1"
	for name, refuse := range map[string]func(http.ResponseWriter, *http.Request) bool{
		"redirect": func(w http.ResponseWriter, _ *http.Request) bool {
			w.Header().Set(s3client.RegionHeader, region)
			return s3test.Refuse(w, http.StatusMovedPermanently, "PermanentRedirect", "Use the specified endpoint")
		},
		"only HeadBucket tells": func(w http.ResponseWriter, r *http.Request) bool {
			if r.Method == http.MethodHead && strings.Trim(r.URL.Path, "/") == "data" {
				w.Header().Set(s3client.RegionHeader, region)
			}
			return s3test.Refuse(w, http.StatusBadRequest, "IllegalLocationConstraintException", "Wrong endpoint")
		},
		"signature": func(w http.ResponseWriter, r *http.Request) bool {
			if r.Method == http.MethodHead {
				w.Header().Set(s3client.RegionHeader, region)
			}
			return s3test.Refuse(w, http.StatusBadRequest, "AuthorizationHeaderMalformed",
				"wrong; expecting '"+region+"'")
		},
	} {
		for _, options := range []string{"", "&region=us-west-2"} {
			t.Run(name+options, func(t *testing.T) {
				var misdirected atomic.Int64
				fake := s3test.Start(t, "data", func(w http.ResponseWriter, r *http.Request) bool {
					if s3test.SignedFor(r, region) {
						return false
					}
					misdirected.Add(1)
					return refuse(w, r)
				})
				fake.Put("in", "text")
				useEveryWay(t, fake, "data", options)
				const clients = 5
				if misdirected.Load() > 2*clients {
					t.Errorf("%d requests have gone to the wrong region", misdirected.Load())
				}
			})
		}
	}
}

func TestRedirectsEnd(t *testing.T) {
	for _, region := range []string{"eu-north-1", "host.invalid/"} {
		var requests atomic.Int64
		fake := s3test.Start(t, "data", func(w http.ResponseWriter, _ *http.Request) bool {
			requests.Add(1)
			w.Header().Set(s3client.RegionHeader, region)
			return s3test.Refuse(w, http.StatusMovedPermanently, "PermanentRedirect", "")
		})
		_, err := new(s3client.Objects).List(t.Context(), objectAt(t, fake, ""))
		wantError(t, err, "PermanentRedirect")
		if requests.Load() > 2 {
			t.Errorf("%s: %d requests", region, requests.Load())
		}
	}
}

// This only works out an address, and sends nothing.
func TestFoundRegionChoosesTheHost(t *testing.T) {
	host, err := s3client.HostInRegion(t.Context(), "data", "eu-north-1")
	if err != nil || !strings.HasPrefix(host, "data.s3.eu-north-1.") {
		t.Errorf("got %s and %v", host, err)
	}
}

func TestRegionOfZone(t *testing.T) {
	for bucket, want := range map[string]string{
		"g--usw2-az1--x-s3": "us-west-2", "a--b--apne1-az4--x-s3": "ap-northeast-1", "g--aps1-az1--xa-s3": "ap-south-1",
		"g--euc1-az2--x-s3": "eu-central-1", "g--usw2-lax1-az1--x-s3": "us-west-2", "g--usgw1-az1--x-s3": "",
		"g--usw2-az1": "",
	} {
		if got := s3client.RegionOfZone(bucket); got != want {
			t.Errorf("%s is in %q, want %q", bucket, got, want)
		}
	}
}

func TestPublicBucket(t *testing.T) {
	var redirected atomic.Bool
	fake := s3test.Start(t, "data", func(w http.ResponseWriter, r *http.Request) bool {
		switch {
		case r.Header.Get("Authorization") != "":
			return s3test.Refuse(w, http.StatusForbidden, "InvalidAccessKeyId", "")
		case !redirected.Swap(true):
			w.Header().Set(s3client.RegionHeader, "eu-north-1")
			return s3test.Refuse(w, http.StatusMovedPermanently, "PermanentRedirect", "")
		case r.Method == http.MethodPost, strings.HasSuffix(r.URL.Path, "/private"):
			return s3test.Refuse(w, http.StatusForbidden, "AccessDenied", "Access Denied")
		}
		return false
	})
	fake.Put("in", "text")
	u := objectAt(t, fake, "in")
	_, err := new(s3client.Objects).List(t.Context(), u)
	wantError(t, err, "InvalidAccessKeyId")
	wantDownload(t, new(s3client.Objects), parse(t, parse(t, fake.Location("data/in")+"&anonymous=true").String()),
		"text")

	fake.DropCredentials()
	redirected.Store(false)
	wantDownload(t, new(s3client.Objects), u, "text")
	wantListing(t, u.At(""), "in")
	_, err = download(t, new(s3client.Objects), u.At("private"))
	wantError(t, err, "needs credentials")
	_, err = new(s3client.Objects).Create(t.Context(), u.At("out"))
	wantError(t, err, "needs credentials")

	// Credentials that are configured and fail are not passed over.
	config := filepath.Join(t.TempDir(), "config")
	check(t, os.WriteFile(config, []byte("[default]\ncredential_process = exit 1\n"), 0o600))
	t.Setenv("AWS_CONFIG_FILE", config)
	_, err = download(t, new(s3client.Objects), u)
	wantError(t, err, "credential_process")
}

func TestDirectoryBucket(t *testing.T) {
	const bucket = "data--usw2-az1--x-s3"
	fake := s3test.StartDirectory(t, bucket)
	for _, key := range []string{"in", "g/part-1", "g/part-2", "g/part-3", "g/other", "g/parts/1", "g/x/1"} {
		fake.Put(key, "text")
	}
	wantListing(t, parse(t, fake.Location(bucket+"/g/part")), "g/part-1", "g/part-2", "g/part-3", "g/parts/")
	useEveryWay(t, fake, bucket, "")

	_, err := download(t, new(s3client.Objects), parse(t, fake.Location(bucket+"/in")+"&anonymous=true"))
	wantError(t, err, "credentials")
	fake.DropCredentials()
	_, err = download(t, new(s3client.Objects), parse(t, fake.Location(bucket+"/in")))
	wantError(t, err, "needs credentials")
}
