package faults

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"regexp"
	"slices"
	"testing"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/registry"
)

const (
	budget      = "112MiB"
	ballastSize = 24 << 20
	// endlessSort has billions of rows to sort.
	endlessSort   = "SELECT ?x ?y ?z { ?x (a|b|c|d)+ ?y . ?y (a|b|c|d)+ ?z } ORDER BY ?z ?y ?x"
	endedAmongTwo = `over its memory budget.* this job held about \d{2,3} MiB, the most of 2 jobs`
)

// swell takes memory without end within one call of Compute, and keeps it in a local variable.
type swell struct{}

func (swell) Compute(v *pregel.Vertex[int, int], _ []int) {
	var blocks [][]byte
	for !v.Interrupted() {
		blocks = append(blocks, bytes.Repeat([]byte{1}, 1000))
	}
	v.SetValue(len(blocks))
}

// ballast is stir with a block in the vertex "0", which it keeps while the gate "holding" is closed.
type ballast struct{ stir }

func (b ballast) Compute(v *pregel.Vertex[hash, uint64], inbox []uint64) {
	if v.Superstep() == 1 && v.Name() == "0" {
		block := bytes.Repeat([]byte{1}, ballastSize)
		pass("holding")
		v.SetValue(v.Value() + hash(block[len(block)-1]))
	}
	b.stir.Compute(v, inbox)
}

var accountPrograms = []registry.Program{
	registry.Vertex("swell", "", swell{}), registry.Vertex("ballast", "", ballast{}),
}

func holdsBallast(job cluster.Job) bool {
	return slices.ContainsFunc(job.Memory, func(m cluster.Memory) bool {
		return m.Bytes >= ballastSize && m.Bytes < 2*ballastSize && m.PeakBytes >= m.Bytes
	})
}

// get returns a page, or the error as one.
func get(url string) string {
	r, _ := http.NewRequestWithContext(context.Background(), http.MethodGet, url, nil)
	response, err := http.DefaultClient.Do(r)
	if err != nil {
		return err.Error()
	}
	defer func() { _ = response.Body.Close() }()
	text, _ := io.ReadAll(response.Body)
	return string(text)
}

// ballastMetric matches some tens of MB.
var ballastMetric = regexp.MustCompile(`superstep_job_memory_bytes\{program="ballast"\} [2-4][.\d]*e\+07`)

func TestTheJobThatHoldsTheMostIsEnded(t *testing.T) {
	s := newSite(t)
	s.env = []string{"FAULTS_ROLE=accounts"}
	s.masterFlags = []string{"--max-jobs", "2", "--failure-timeout", "1m"}
	s.startMaster()
	for _, name := range []string{"w0", "w1"} {
		s.startWorker(name, "--memory", budget, "--threads", "2", "--failure-timeout", "1m")
	}
	s.awaitWorkers(2)
	innocent := s.try("holding", "run", "ballast", "graph.tsv")
	id := s.latestJob().ID
	s.await("the job has an account", func() bool { return holdsBallast(s.latestJob()) })
	workers, err := s.client.Workers(t.Context())
	s.check(err)
	if !slices.ContainsFunc(workers, func(w cluster.Worker) bool {
		return ballastMetric.MatchString(get("http://" + w.HTTP + "/metrics"))
	}) {
		t.Error("no worker has the metric of the job")
	}

	for _, heavy := range [][]string{
		{"run", "hoard", "graph.tsv"}, {"run", "swell", "graph.tsv"}, {"match", "graph.tsv", endlessSort},
	} {
		s.wantError(s.start(append(heavy, "--master", s.listen)...), `worker w\d: the process is `+endedAmongTwo)
		s.try("", plain...).wantAnswer(0)
	}
	// Beside another job, a budget of its own is for its account and not for the whole process.
	modest := s.start("run", "stir", "graph.tsv", "--master", s.listen, "--memory", "20MiB")
	if s.exitStatus(modest) != 0 {
		t.Error("a job has failed for the memory of another")
	}

	innocent.wantAnswer(0)
	shown := s.start("jobs", "show", id, "--master", s.listen)
	s.exitStatus(shown)
	var job cluster.Job
	s.check(json.Unmarshal([]byte(shown.stdout.String()), &job))
	peaked := func(m cluster.Memory) bool { return m.Bytes == 0 && m.PeakBytes >= ballastSize }
	if job.Stats.Recoveries > 0 || !slices.ContainsFunc(job.Memory, peaked) {
		t.Errorf("the innocent job: %+v", job)
	}
}

func TestTheQueryThatHoldsTheMostIsEnded(t *testing.T) {
	for name, flags := range map[string][]string{"embedded": nil, "workers": {"--workers", "2"}} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			s.env = []string{"FAULTS_ROLE=accounts"}
			server := s.serve(append(flags, "--memory", budget, "--threads", "4", "--timeout", "5m")...)
			// The order of the rows may differ from run to run, but no digit of a float.
			rowsOf := func(program string) []string {
				var answer struct{ Rows []json.RawMessage }
				text := server.post("run/"+program, `{"limit": 5000, "details": true}`)
				if json.Unmarshal([]byte(text), &answer) != nil || len(answer.Rows) == 0 {
					t.Errorf("%s: %.300s", program, text)
				}
				var rows []string
				for _, row := range answer.Rows {
					rows = append(rows, string(row))
				}
				return slices.Sorted(slices.Values(rows))
			}
			ranks := rowsOf("pagerank")
			want := rowsOf("ballast")

			s.write("holding", nil)
			answered := make(chan []string, 1)
			go func() { answered <- rowsOf("ballast") }()
			s.awaitGate("holding")
			s.await("the query has an account", func() bool {
				var list struct{ Jobs []cluster.Job }
				s.check(json.Unmarshal([]byte(get(server.url+"/v1/jobs")), &list))
				return slices.ContainsFunc(list.Jobs, holdsBallast)
			})
			if flags == nil && !ballastMetric.MatchString(get(server.url+"/metrics")) {
				t.Error("the server lacks the metric of the query")
			}
			for route, body := range map[string]string{
				"run/hoard": "{}", "run/swell": "{}", "match": `{"query": "` + endlessSort + `"}`,
			} {
				got := server.post(route, body)
				if !regexp.MustCompile(`^422 \{"error":"out of memory: .*` + endedAmongTwo).MatchString(got) {
					t.Errorf("%s: %.300s", route, got)
				}
				if !slices.Equal(rowsOf("pagerank"), ranks) {
					t.Error("the ranks differ beside another query")
				}
			}
			(&trial{site: s, gate: "holding"}).open()
			if !slices.Equal(<-answered, want) {
				t.Error("the oldest query has another answer")
			}
		})
	}
}
