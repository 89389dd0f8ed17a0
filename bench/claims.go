package main

import (
	"bufio"
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/text/rdf"
)

// categories is the number of vertex labels in the dissertation's YouTube graph.
const categories = 14

// randomReachPath returns an expression whose automaton has eight states.
func randomReachPath(r *rand.Rand) string {
	for {
		var pieces []string
		for range 4 + r.IntN(5) {
			var labels []string
			for range 1 + r.IntN(categories/2) {
				labels = append(labels, "c"+strconv.Itoa(r.IntN(categories)))
			}
			pieces = append(pieces, "("+strings.Join(labels, "|")+")"+[]string{"", "*", "+"}[r.IntN(3)])
		}
		text := strings.Join(pieces, " ")
		if e, err := pathexpr.Parse(text, rdf.Namespaces{}); err == nil && len(automaton.Compile(e).States) == 8 {
			return text
		}
	}
}

// mappings compares the strategies of reach on ten random queries, as in chapter 4 of the dissertation.
func (t *trial) mappings() error {
	const scale, queries = 17, 10
	r := rand.New(rand.NewPCG(1, 1))
	labels := filepath.Join(t.work, "categories.tsv")
	if err := writeLines(labels, func(w *bufio.Writer) {
		fmt.Fprintln(w, "id\tlabel")
		for v := range 1 << scale {
			fmt.Fprintf(w, "%d\tc%d\n", v, r.IntN(categories))
		}
	}); err != nil {
		return err
	}
	snapshot, err := t.partitioned("kron:"+strconv.Itoa(scale), "hash", "--vertices", labels)
	if err != nil {
		return err
	}
	strategies := []string{"pregel", "dfa", "sfa"}
	sums := map[string]measurement{}
	for range queries {
		args := []string{"reach", snapshot, randomReachPath(r), "--from", "0", "--to", strconv.Itoa(r.IntN(1 << scale))}
		answer := ""
		for _, strategy := range strategies {
			m, err := t.attempt(strategy, 0.5, args...)
			answer = cmp.Or(answer, m.output)
			if err != nil || m.output != answer {
				return cmp.Or(err, fmt.Errorf("%v: %s answers %s, not %s", args, strategy, m.output, answer))
			}
			sum := sums[strategy]
			sums[strategy] = measurement{Compute: sum.Compute + m.Compute, Supersteps: sum.Supersteps + m.Supersteps,
				NetworkBytes: sum.NetworkBytes + m.allBytes()}
		}
	}
	table(fmt.Sprintf("The mean of %d random `reach` queries of eight states on kron:%d", queries, scale), "Strategy",
		"Time", "Supersteps", "Megabytes")
	for _, strategy := range strategies {
		sum := sums[strategy]
		row(strategy, milliseconds(sum.Compute/queries), ratio(float64(sum.Supersteps)/queries),
			ratio(float64(sum.NetworkBytes)/queries/1e6))
	}
	t.claim("`sfa` against `dfa`, eight states", "Tung 2016: 2 to 4 times faster", "%s times",
		ratio(sums["dfa"].Compute/sums["sfa"].Compute))
	return nil
}

// gatheredBy returns what the master gathers for a query of the kind in Tung 2013, which returns subgraphs.
func (t *trial) gatheredBy(strategy, graph string) (float64, error) {
	snapshot, err := t.partitioned(graph, "multilevel")
	if err != nil {
		return 0, err
	}
	m, err := t.attempt(strategy, 0, "query", snapshot, "select $t where {_*.publishedIn.heldIn: $t} in $db", "--root",
		"researcher0", "--count")
	if err == nil && !m.finished() {
		err = fmt.Errorf("%s on %s: %s", strategy, graph, m.output)
	}
	return float64(m.GatheredBytes), err
}

func (t *trial) localGraphs() error {
	all, errAll := t.gatheredBy("suciu", "bibliography:100000")
	pruned, errPruned := t.gatheredBy("onepass", "bibliography:100000")
	t.claim("The local accessibility graphs of `onepass`, against `suciu`", "Tung 2013: about half", "%.0f%%",
		100*pruned/all)
	return cmp.Or(errAll, errPruned)
}

func (t *trial) masterData() error {
	var bytes []any
	for _, strategy := range []string{"iteracc", "onepass"} {
		for _, graph := range []string{"bibliography:25000", "bibliography:100000"} {
			gathered, err := t.gatheredBy(strategy, graph)
			if err != nil {
				return err
			}
			bytes = append(bytes, math.Round(gathered))
		}
	}
	t.claim("Data at the master under `iteracc`, on a graph and one four times as large", "Tung 2013: it does not grow",
		"%.0f and %.0f bytes; `onepass` %.0f and %.0f", bytes...)
	return nil
}
