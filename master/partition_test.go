package master_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/master"
)

func TestPartitionersChangeOnlyTheTraffic(t *testing.T) {
	s := start(t, 3, master.Config{})
	s.write("chain.tsv", chain(299))
	s.write("parts.txt", strings.Repeat("0\n", 100)+strings.Repeat("4\n", 100)+strings.Repeat("2\n", 100))
	request := onChain("bfs")
	request.Args = map[string][]string{"from": {"0"}}
	request.Sort = true
	request.MaxSupersteps = 400
	want, hashed, err := s.run(request)
	s.check(err)
	for _, request.Graph.Partitioner = range []string{"range", "multilevel", "jabeja", "jabeja-star", "parts.txt"} {
		for range 2 {
			job := s.want(request, want)
			if job.Stats.Supersteps != hashed.Stats.Supersteps ||
				10*job.Stats.NetworkBytes > hashed.Stats.NetworkBytes || len(job.Warnings) > 0 {
				t.Errorf("%s: %+v %q, but hash: %+v", request.Graph.Partitioner, job.Stats, job.Warnings, hashed.Stats)
			}
		}
	}
	s.wantMetric(`graphs_opened_total{from="memory"} 5`)

	s.write("parts.txt", strings.Repeat("33\n", 300))
	if job := s.want(request, want); job.Stats.NetworkBytes > 0 ||
		!strings.Contains(fmt.Sprint(job.Warnings), "leave 2 of the 3 workers") {
		t.Errorf("the changed file gives %+v %q", job.Stats, job.Warnings)
	}
}

func TestFilesOfPartsMustBeUnderADataRoot(t *testing.T) {
	s := start(t, 2, master.Config{})
	outside := filepath.Join(t.TempDir(), "parts")
	text := strings.Repeat("0\n", 20) + "1\n"
	s.check(os.WriteFile(outside, []byte(text), 0o600))
	s.write("parts", text)
	s.write("short", "0\n")
	for path, want := range map[string]string{"parts": "<nil>", outside: "outside the folders",
		"metis": "no such file or method", "short": "short:1: "} {
		placed := onChain("info")
		measured := onChain("partition")
		placed.Graph.Partitioner = path
		measured.Args = map[string][]string{"method": {path}}
		for _, request := range []cluster.Request{placed, measured} {
			_, job, err := s.run(request)
			if !strings.Contains(fmt.Sprint(err), want) ||
				err == nil && request.Args != nil && !strings.Contains(job.Report, "cross edges: 1 of 20") {
				t.Errorf("%s with %s: %v, %q", request.Program, path, err, job.Report)
			}
		}
	}
}
