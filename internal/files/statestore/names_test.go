package statestore

import (
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/internal/files/objectstore"
)

const fullURL = "s3://bucket/a/b/?endpoint=http://127.0.0.1:9000&region=eu-west-1&use_path_style=true"

func TestParseS3URL(t *testing.T) {
	got, err := parseLocation(fullURL)
	want := place{url: fullURL, bucket: "bucket", prefix: "a/b/",
		options: objectstore.Options{Endpoint: "http://127.0.0.1:9000", Region: "eu-west-1", PathStyle: true}}
	if err != nil || got != want {
		t.Errorf("got %+v and %v", got, err)
	}
}

func TestBadLocations(t *testing.T) {
	for location, want := range map[string]string{
		"gs://bucket":                            "gs://",
		"file://state":                           "three slashes",
		"file:///state?create_dir=true":          "no parameters",
		"s3:///prefix":                           "bucket's name",
		"s3://host:9000/bucket":                  "bucket's name",
		"s3://bucket/a/../b":                     "prefix",
		"s3://bucket/a#b":                        "%23",
		"s3://id:hunter2@bucket":                 "AWS_ACCESS_KEY_ID",
		"s3://id:hunter2/x@bucket":               "not a valid URL",
		"s3://bucket?regoin=x":                   `nearest: "region"`,
		"s3://bucket?region=x&region=y":          "twice",
		"s3://bucket?use_path_style=yes":         "true or false",
		"s3://bucket?endpoint=host:9000":         "http://HOST:PORT",
		"s3://bucket?endpoint=http://:hunter2@h": "http://HOST:PORT",
	} {
		_, err := parseLocation(location)
		wantError(t, err, want)
		if err != nil && strings.Contains(err.Error(), "hunter2") {
			t.Errorf("the password shows in %q", err)
		}
	}
}

func FuzzParseLocation(f *testing.F) {
	for _, seed := range []string{fullURL, "s3://b/%41 b", "file:///var/state", "state"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, location string) {
		p, err := parseLocation(location)
		if err != nil || p.bucket == "" {
			return
		}
		// Workers open the store from the master's Location.
		if again, err := parseLocation(p.url); err != nil || again != p {
			t.Errorf("%q is %+v, and then %+v and %v", location, p, again, err)
		}
	})
}
