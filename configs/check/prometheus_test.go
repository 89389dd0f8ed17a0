package check

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"net/url"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

const (
	scrapeConfig = "../prometheus/prometheus.yml"
	alertRules   = "../prometheus/alerts.yml"
	alertTests   = "../prometheus/alerts_test.yml"
	dashboard    = "../grafana/superstep.json"
	manual       = "../../docs/metrics.md"
)

// matches returns what the first group of a pattern finds, sorted and each once.
func matches(pattern, text string) []string {
	found := map[string]bool{}
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found[match[1]] = true
	}
	return slices.Sorted(maps.Keys(found))
}

func wantSame(t *testing.T, what string, got, want []string) {
	t.Helper()
	if len(want) == 0 || !slices.Equal(got, want) {
		t.Errorf("%s are\n%v, want\n%v", what, got, want)
	}
}

func TestAlertRules(t *testing.T) {
	shell{}.run(t, "promtool", "check", "config", "--lint-fatal", scrapeConfig)
	shell{}.run(t, "promtool", "test", "rules", alertTests)
	alerts := matches(`- alert: (\w+)`, read(t, alertRules))
	wantSame(t, "the alerts that fire in tests", matches(`- alertname: (\w+)`, read(t, alertTests)), alerts)
	wantSame(t, "the documented alerts", matches("(?m)^\\| `(Superstep\\w+)`", read(t, manual)), alerts)
}

func TestPrometheusWatchesACluster(t *testing.T) {
	var sh shell
	data := t.TempDir()
	graph := filepath.Join(data, "graph.tsv")
	embedded := filepath.Join(data, "embedded.prom")
	sh.superstep(t, "generate", "rmat", "--scale=10", "-o", graph)
	sh.superstep(t, "run", "pagerank", graph, "--metrics-file", embedded)

	_, addresses := sh.startNode(t, "master", "--config=../master.yaml", "--listen=127.0.0.1:0", "--gossip=127.0.0.1:0", "--state", t.TempDir(), "--data-root", data)
	master := server{address: addresses.Listen}
	startWorker := func(name string) (daemon, entry) {
		return sh.startNode(t, "worker", "--config=../worker.yaml", "--join", addresses.Gossip, "--name", name, "--threads=1")
	}
	_, survivor := startWorker("a")
	startWorker("b")
	victim, _ := startWorker("c")
	master.awaitWorkers(t, 3)

	// A rate needs a sample from before the events that it counts.
	p := startPrometheus(t, master.address)
	p.await(t, `count(up{job="superstep-master"} == 1) == 1`)
	p.await(t, `count(up{job="superstep-worker", worker=~"a|b|c"} == 1) == 3`)

	id := sh.superstep(t, "run", "pagerank", graph, "--iterations=100000000", "--checkpoint-every=50", "--detach", "--master", master.address)
	master.awaitCheckpoint(t, id, 0)
	check(t, victim.Process.Kill())
	master.awaitCheckpoint(t, id, 1)
	p.await(t, `superstep_recoveries_total > 0 and superstep_active_vertices > 0`)
	sh.superstep(t, "jobs", "cancel", id, "--master", master.address)
	sh.superstep(t, "run", "wcc", graph, "--master", master.address)
	p.await(t, `superstep_jobs_ended_total{state="succeeded"} == 1`)
	// It reports that it has converged, or else the changes that are left, so one number is above zero.
	sh.superstep(t, "run", "cdlp", graph, "--master", master.address)
	p.await(t, `ALERTS{alertname="SuperstepWorkerLost", alertstate="firing"}`)

	t.Run("dashboard", func(t *testing.T) {
		for _, query := range dashboardQueries(t) {
			p.await(t, strings.ReplaceAll(query, "$__rate_interval", "1m"))
		}
	})
	t.Run("metrics", func(t *testing.T) {
		pages := []string{read(t, embedded)}
		_, resident := sh.startNode(t, "serve", graph, "--listen=127.0.0.1:0", "--log-format=json")
		for _, node := range []server{master, {address: survivor.Listen}, {address: resident.Listen}} {
			page, err := node.get("/metrics")
			check(t, err)
			pages = append(pages, page)
		}
		for _, page := range pages {
			if !strings.Contains(page, "\nsuperstep_memory_bytes ") {
				t.Errorf("these are not the metrics of superstep:\n%s", page)
			}
			_, err := sh.try(lifetime, page, "promtool", "check", "metrics")
			check(t, err)
		}
		served := matches(`# TYPE superstep_(\w+)`, strings.Join(pages, ""))
		wantSame(t, "the documented metrics", matches("(?m)^\\| `([a-z_]+)[^|]*\\| (?:counter|gauge|histogram) ", read(t, manual)), served)
		// The tests of the rules make up their own series, and would pass with any name.
		for _, name := range matches(`superstep_(\w+)`, read(t, alertRules)) {
			if !slices.Contains(served, name) {
				t.Errorf("an alert uses superstep_%s, which nothing serves", name)
			}
		}
	})
}

func dashboardQueries(t *testing.T) (queries []string) {
	var parsed struct {
		Panels []struct {
			Type, Title string
			Datasource  struct{ UID string }
			Targets     []struct{ Expr string }
		}
	}
	check(t, json.Unmarshal([]byte(read(t, dashboard)), &parsed))
	for _, panel := range parsed.Panels {
		if panel.Type != "row" && (len(panel.Targets) == 0 || panel.Datasource.UID != "${datasource}") {
			t.Errorf("the panel %q does not query the chosen data source", panel.Title)
		}
		for _, target := range panel.Targets {
			queries = append(queries, target.Expr)
		}
	}
	// A collapsed row would hide its panels from the loop.
	if want := strings.Count(read(t, dashboard), `"expr"`); want == 0 || len(queries) != want {
		t.Fatalf("found %d of %d queries", len(queries), want)
	}
	t.Logf("%d queries", len(queries))
	return queries
}

type prometheus struct {
	server
	started time.Time
}

// startPrometheus changes only the master's port and the intervals of the shipped configuration.
func startPrometheus(t *testing.T, master string) prometheus {
	dir := t.TempDir()
	config := filepath.Join(dir, "prometheus.yml")
	write(t, config, strings.NewReplacer("127.0.0.1:7400", master, "15s", "1s").Replace(read(t, scrapeConfig)), 0o644)
	write(t, filepath.Join(dir, filepath.Base(alertRules)), read(t, alertRules), 0o644)
	p := prometheus{server{address: "127.0.0.1:" + freePort(t)}, time.Now()}
	shell{}.start(t, "prometheus", "--config.file", config, "--storage.tsdb.path", filepath.Join(dir, "data"), "--web.listen-address", p.address)
	return p
}

// await waits until a query has had a value above zero. Zero or NaN is what it would give for a
// metric that is registered but never fed.
func (p prometheus) await(t *testing.T, query string) {
	t.Helper()
	await(t, query, func() error {
		var answer struct {
			Data struct{ Result []struct{ Values [][2]any } }
		}
		form := url.Values{"query": {query}, "start": {fmt.Sprint(p.started.Unix())}, "end": {fmt.Sprint(time.Now().Unix())}, "step": {"0.5"}}
		if err := p.decode("/api/v1/query_range?"+form.Encode(), &answer); err != nil {
			return err
		}
		for _, series := range answer.Data.Result {
			for _, point := range series.Values {
				if value, err := strconv.ParseFloat(fmt.Sprint(point[1]), 64); err == nil && value > 0 && !math.IsInf(value, 0) {
					return nil
				}
			}
		}
		return fmt.Errorf("none of %d series is ever above zero", len(answer.Data.Result))
	})
}
