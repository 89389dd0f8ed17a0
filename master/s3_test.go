package master_test

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/testkit/s3test"
	"github.com/superstep-graph/superstep/master"
)

func TestS3Root(t *testing.T) {
	fake := s3test.Start(t, "b", nil)
	// This one is also the default, since it starts last.
	other := s3test.Start(t, "b", func(_ http.ResponseWriter, r *http.Request) bool {
		t.Errorf("a worker has asked another server than its root's for %s", r.URL)
		return false
	})
	for _, key := range []string{"open/g.tsv", "open", "opener/g.tsv", "closed/g.tsv"} {
		fake.Put(key, chain(3))
	}
	s := start(t, 2, master.Config{Node: cluster.Node{DataRoots: []string{fake.Location("b/open")}}})
	for _, path := range []string{"s3://b/open/g.tsv", fake.Location("b/open/g.tsv"), "g.tsv", "*.tsv", "s3://b/open"} {
		s.want(query(path, "p", "count"), "3\n")
	}
	// With the same size, only the ETag tells that the resident graph is out of date.
	fake.Put("open/g.tsv", strings.Replace(chain(3), "\tp\t", "\tq\t", 1))
	s.want(query("s3://b/open", "p", "count"), "2\n")

	for path, want := range map[string]string{
		other.Location("b/open/g.tsv"):   "other options",
		"s3://b/open/g.tsv?region=x":     "other options",
		"s3://b/closed/g.tsv":            "outside",
		"s3://b/opener/g.tsv":            "outside",
		"s3://b/open*/g.tsv":             "outside",
		"s3://c/open/g.tsv":              "outside",
		s.dir + "/chain.tsv":             "outside",
		"s3://b/open/%2e%2e/closed":      `".."`,
		"../closed/g.tsv":                `".."`,
		"s3://id:hunter2@b/open/g.tsv":   "no credentials",
		"s3://b/open/g.tsv?pass=hunter2": "takes the parameters",
	} {
		for _, graph := range []cluster.Graph{{Path: path}, {Path: "g.tsv", Vertices: path},
			{Path: "g.tsv", Partitioner: path}} {
			request := query("", "p")
			request.Graph = graph
			if _, _, err := s.run(request); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%+v: got %v, want %q", graph, err, want)
			}
		}
	}
	if _, jobs := s.fetch("GET", "/v1/jobs", ""); strings.Contains(jobs, "hunter2") {
		t.Error("a password is in the list of jobs")
	}
	request := query("g.tsv", "p")
	request.Parts = "out"
	if _, _, err := s.run(request); err == nil || !strings.Contains(err.Error(), "--output-parts needs a folder") {
		t.Errorf("got %v", err)
	}
}

func TestWorkersFetchTheirOwnRanges(t *testing.T) {
	const edges, workers = 200_000, 3
	var asked atomic.Int64
	fake := s3test.Start(t, "b", func(_ http.ResponseWriter, r *http.Request) bool {
		var from, to int64
		if _, err := fmt.Sscanf(r.Header.Get("Range"), "bytes=%d-%d", &from, &to); err == nil {
			asked.Add(to + 1 - from)
		}
		return false
	})
	table := strings.ReplaceAll(chain(edges), "\n", "\t"+strings.Repeat("x", 200)+"\n")
	fake.Put("g.tsv", table)
	s := start(t, workers, master.Config{Node: cluster.Node{DataRoots: []string{fake.Location("b")}}})
	s.want(query("g.tsv", "p", "count"), fmt.Sprintln(edges))
	t.Log(asked.Load(), len(table))
	if asked.Load() > 2*int64(len(table)) {
		t.Errorf("the workers have asked for %d bytes of %d", asked.Load(), len(table))
	}
}
