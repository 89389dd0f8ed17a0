package main

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

const strategyWorkers = 4

var (
	pathStrategies = []string{"pregel", "join", "multiway", "suciu", "onepass", "iteracc"}
	partitioners   = []string{"hash", "range", "multilevel", "jabeja", "jabeja-star"}
)

// trial runs queries on a standing cluster, whose workers have one thread each.
type trial struct {
	*bench
	listen    string
	snapshots map[string]string
	// claims has the rows of the last table.
	claims [][]string
}

func (b *bench) withTrial(steps ...func(*trial) error) error {
	c, err := b.startCluster(strategyWorkers)
	if err != nil {
		return err
	}
	defer c.stop()
	t := &trial{bench: b, listen: c.listen, snapshots: map[string]string{}}
	for _, step := range steps {
		if err := step(t); err != nil {
			return err
		}
	}
	table("The papers' claims, and our targets", "What", "Claim or target", "Here")
	for _, claim := range t.claims {
		row(claim...)
	}
	return nil
}

func (b *bench) strategies() error {
	return b.withTrial((*trial).byPartitioner, (*trial).mappings, (*trial).localGraphs, (*trial).masterData,
		(*trial).againstMetis)
}

func (b *bench) planner() error { return b.withTrial((*trial).autoAgainstAll) }

func (t *trial) claim(what, claimed, format string, figures ...any) {
	t.claims = append(t.claims, []string{what, claimed, fmt.Sprintf(format, figures...)})
}

// partitioned returns a snapshot of a graph that has a partition stored in it.
func (t *trial) partitioned(name, method string, flags ...string) (string, error) {
	if path, ok := t.snapshots[name+" "+method]; ok {
		return path, nil
	}
	source, err := t.graph(name)
	if err != nil {
		return "", err
	}
	path := filepath.Join(t.work, strings.NewReplacer("/", "-", ":", "").Replace(name)+"-"+method+".ssg")
	t.snapshots[name+" "+method] = path
	_, err = t.output(t.binary, append([]string{"partition", source, "--parts", strconv.Itoa(strategyWorkers),
		"--method", method, "-o", path}, flags...)...)
	return path, err
}

// attempt measures a command under a strategy. One that is refused, or far too slow, takes forever.
// It is not repeated if it takes longer than hopeless.
func (t *trial) attempt(strategy string, hopeless float64, args ...string) (best measurement, err error) {
	best.Compute = math.Inf(1)
	for run := 0; run < t.runs && (run == 0 || best.Compute < hopeless); run++ {
		m, err := t.measureOnce(append(args, "--master", t.listen, "--threads", "1", "--strategy", strategy,
			"--timeout", "30s")...)
		switch {
		case err != nil && strings.Contains(err.Error(), "limit of"):
			return measurement{Compute: math.Inf(1), output: "refused"}, nil
		case err != nil && strings.Contains(err.Error(), "within the timeout"):
			return measurement{Compute: math.Inf(1), output: "over 30 s"}, nil
		case err != nil:
			return m, err
		case m.Compute < best.Compute:
			best = m
		}
	}
	return best, nil
}

func (m measurement) finished() bool { return !math.IsInf(m.Compute, 1) }

func (m measurement) time() string {
	if !m.finished() {
		return m.output
	}
	return milliseconds(m.Compute)
}

func (q query) countOn(path string) []string {
	if q.from == "" {
		return []string{"rpq", path, q.path, "--count"}
	}
	return []string{"rpq", path, q.path, "--count", "--from", q.from}
}

func (t *trial) autoAgainstAll() error {
	queries, err := t.readSuite()
	if err != nil {
		return err
	}
	queries = append(queries, query{id: "chain", graph: "chain:30000", from: "0", path: "p*"},
		query{id: "grid", graph: "grid:250000", from: "0", path: "(street|avenue|highway)*"})
	table("Each strategy on four workers, partitioned by hash",
		slices.Concat([]string{"Query", "auto"}, pathStrategies, []string{"auto over the best"})...)
	worst, worstQuery := 0.0, ""
	for _, q := range queries {
		path, err := t.partitioned(q.graph, "hash")
		if err != nil {
			return err
		}
		auto, err := t.attempt("auto", math.Inf(1), q.countOn(path)...)
		if err != nil {
			return err
		}
		cells := []string{q.id, auto.time()}
		best := math.Inf(1)
		for _, strategy := range pathStrategies {
			m, err := t.attempt(strategy, 2*auto.Compute, q.countOn(path)...)
			if err != nil {
				return err
			} else if m.finished() && m.output != auto.output {
				return fmt.Errorf("%s: %s counts %s and auto %s", q.id, strategy, m.output, auto.output)
			}
			cells = append(cells, m.time())
			best = min(best, m.Compute)
		}
		// The best of the others has had more chances, some of them with the workers' memory warm.
		if again, err := t.attempt("auto", math.Inf(1), q.countOn(path)...); err == nil &&
			again.Compute < auto.Compute {
			auto = again
			cells[1] = again.time()
		}
		row(append(cells, ratio(auto.Compute/best))...)
		if auto.Compute/best > worst {
			worst, worstQuery = auto.Compute/best, q.id
		}
	}
	t.claim("`auto` against the best strategy", "Target: at most 1.5 times", "%s times at worst (%s)", ratio(worst),
		worstQuery)
	return nil
}

func (t *trial) byPartitioner() error {
	q := query{graph: "bibliography:100000", from: "researcher0",
		path: "(authors/^authors)+/authors/publishedIn/heldIn"}
	table("Time, supersteps and megabytes of `"+q.path+"` from one vertex of "+q.graph,
		append([]string{"Strategy"}, partitioners...)...)
	gathered := map[string]float64{}
	answer := ""
	for _, strategy := range pathStrategies {
		cells := []string{strategy}
		for _, method := range partitioners {
			path, err := t.partitioned(q.graph, method)
			if err != nil {
				return err
			}
			m, err := t.attempt(strategy, math.Inf(1), q.countOn(path)...)
			answer = cmp.Or(answer, m.output)
			if err != nil || m.output != answer {
				return cmp.Or(err, fmt.Errorf("%s by %s counts %s, not %s", strategy, method, m.output, answer))
			}
			cells = append(cells, fmt.Sprintf("%s, %d, %.2g", m.time(), m.Supersteps, float64(m.allBytes())/1e6))
			if strategy == "suciu" {
				gathered[method] = float64(m.GatheredBytes)
			}
		}
		row(cells...)
	}
	var shares []string
	for _, method := range partitioners[2:] {
		shares = append(shares, fmt.Sprintf("%s %.0f%%", method, 100*gathered[method]/gathered["range"]))
	}
	t.claim("The global accessibility graph of `suciu`, against `range`", "Gou: down to 30%", "%s",
		strings.Join(shares, ", "))
	return nil
}
