package check

import (
	"context"
	"crypto/rand"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// rounds makes the job last many times as long as Docker takes to cause two faults.
const rounds = 10000

func TestComposeSurvivesFaults(t *testing.T) {
	graphs := t.TempDir()
	port := freePort(t)
	graph := filepath.Join(graphs, "grid.tsv")
	sh := shell{"SUPERSTEP_SECRET=" + shell{}.superstep(t, "token", "--new-secret"), "GRAPHS=" + graphs, "MASTER_PORT=" + port}
	sh.superstep(t, "generate", "grid", "--size=10000", "-o", graph)
	// The containers run as another user.
	check(t, os.Chmod(graphs, 0o755))
	check(t, os.Chmod(graph, 0o644))

	// So little damping keeps the ranks from settling, which would hide a lost or repeated superstep.
	pagerank := func(iterations int, more ...string) string {
		return sh.superstep(t, append([]string{"run", "pagerank", graph, "--damping=0.9999", "--threads=1", "--sort", fmt.Sprint("--iterations=", iterations)}, more...)...)
	}
	want := pagerank(rounds)
	if compareRanks(pagerank(rounds-1), want) == nil {
		t.Fatal("the answer does not depend on the number of supersteps")
	}

	project, compose := composeUp(t, sh)
	master := server{"127.0.0.1:" + port, sh.superstep(t, "token")}
	master.awaitWorkers(t, 3)
	workers := strings.Fields(compose("ps", "-q", "worker"))
	if user := sh.run(t, "docker", "inspect", "--format={{.Config.User}}", workers[0]); user != "65532:65532" {
		t.Errorf("a worker runs as %q", user)
	}

	id := pagerank(rounds, "--checkpoint-every=200", "--detach", "--master", master.address)
	master.awaitCheckpoint(t, id, 0)
	sh.run(t, "docker", "kill", workers[0])
	master.awaitCheckpoint(t, id, 1)
	sh.run(t, "docker", "network", "disconnect", project+"_default", workers[1])
	ended := master.awaitJob(t, id, "success", func(j job) bool { return j.State == "succeeded" })
	t.Logf("%+v", ended.Stats)

	check(t, compareRanks(sh.superstep(t, "jobs", "follow", id, "--master", master.address), want))
	master.awaitWorkers(t, 1)
	metrics, err := master.get("/metrics")
	check(t, err)
	if n := ended.Stats.Recoveries; n < 2 || !strings.Contains(metrics, fmt.Sprintf("\nsuperstep_recoveries_total %d\n", n)) {
		t.Errorf("the job counts %d recoveries and the metrics %v, want two or more in both", n, matches(`\nsuperstep_recoveries_total (.*)`, metrics))
	}
	log, err := sh.command(lifetime, "docker", "logs", compose("ps", "-q", "master")).CombinedOutput()
	check(t, err)
	attempts := entries(string(log), "job started")
	if len(attempts) < 3 || slices.ContainsFunc(attempts[1:], func(e entry) bool { return e.Checkpoint == "" }) {
		t.Errorf("not every recovery began at a checkpoint: %+v", attempts)
	}
}

// composeUp starts the shipped files from a copy of the tree, in which the binary under test is
// where the Dockerfile expects it.
func composeUp(t *testing.T, sh shell) (project string, compose func(...string) string) {
	root := t.TempDir()
	project = "superstep-check-" + strings.ToLower(rand.Text()[:8])
	// The first stage of the build leaves an image without a name, which the label helps to remove.
	label := strings.NewReplacer(" AS folders\n", " AS folders\nLABEL "+project+"=folders\n")
	for _, name := range []string{".dockerignore", "configs/docker/Dockerfile", "configs/docker/compose.yaml"} {
		write(t, filepath.Join(root, name), label.Replace(read(t, "../../"+name)), 0o644)
	}
	write(t, filepath.Join(root, "bin/superstep"), read(t, *binary), 0o755)
	write(t, filepath.Join(root, "bin/ca-certificates.crt"), read(t, "/etc/ssl/certs/ca-certificates.crt"), 0o644)

	tool := []string{"docker", "compose"}
	if _, err := sh.try(lifetime, "", "docker", "compose", "version"); err != nil {
		tool = []string{"docker-compose"}
	}
	tool = append(tool, "--project-name", project, "--file", filepath.Join(root, "configs/docker/compose.yaml"))
	compose = func(args ...string) string { return sh.run(t, slices.Concat(tool, args)...) }

	t.Cleanup(func() {
		// This must work after the deadline has passed, and each step after one that has failed.
		tidy := func(args ...string) string {
			out, err := sh.try(context.Background(), "", args...)
			if err != nil {
				t.Error(err)
			}
			return out
		}
		if t.Failed() {
			t.Log(tidy(append(tool, "logs", "--no-color", "--tail=40")...))
		}
		tidy(append(tool, "down", "--timeout=1", "--volumes", "--rmi=local")...)
		tidy("docker", "image", "prune", "--force", "--filter", "label="+project)
	})
	compose("up", "--build", "--detach")
	return project, compose
}

// compareRanks allows for sums that are added up in another order.
func compareRanks(got, want string) error {
	gotRows := strings.Split(got, "\n")
	wantRows := strings.Split(want, "\n")
	if len(gotRows) != len(wantRows) {
		return fmt.Errorf("got %d rows, want %d", len(gotRows), len(wantRows))
	}
	for i, row := range gotRows {
		gotName, gotRank := splitRank(row)
		wantName, wantRank := splitRank(wantRows[i])
		if near := math.Abs(gotRank-wantRank) <= 1e-9*wantRank; gotName != wantName || !near {
			return fmt.Errorf("row %d is %q, want %q", i+1, row, wantRows[i])
		}
	}
	return nil
}

func splitRank(row string) (string, float64) {
	name, digits, _ := strings.Cut(row, "\t")
	rank, err := strconv.ParseFloat(digits, 64)
	if err != nil {
		return name, math.NaN()
	}
	return name, rank
}
