// Package join answers unions of conjunctive regular path queries. An atom is one pattern of such a query: two
// variables and the path between them. Each conjunction goes through these steps:
//
//  1. Simplifying (simplify.go) turns constants into sets of candidates, and merges two paths that meet in a variable
//     that nothing else needs.
//  2. Planning (order.go, plan.go) puts the atoms in order, by estimates of their sizes.
//  3. A pipeline (pipeline.go, executor.go) binds one variable after another, depth first.
//  4. The output (output.go, names.go, sort.go) drops repeats, looks up names and sorts.
//
// The pipeline is an index nested-loop join. Where several edges lead to a new variable it intersects their lists,
// as Generic Join does (Ngo, Ré and Rudra 2013). For the triangle ?a p ?b . ?b q ?c . ?a r ?c it may
//
//	scan ?a, extend ?a p ?b, extend ?b q ?c, check ?a r ?c
//
// where the last two steps are one intersection. No intermediate result is stored whole.
//
// A row of bindings goes on in the partition that has the edges it needs next. Where it needs a path search, it is
// blocked until enough others are, and the search (search.go) then starts from just their vertices.
package join

import (
	"fmt"
	"slices"
	"strings"

	"github.com/superstep-graph/superstep/internal/lang/sparql"
	"github.com/superstep-graph/superstep/internal/query/stats"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Job is a query in one copy of a job.
type Job struct {
	*sparql.Query
	Driver *pregel.Driver
	// Find returns the vertex of a constant.
	Find func(sparql.Term) (graph.ID, bool)
	// Sink is as for a pregel.Stream. Without it the answers are only counted.
	Sink func(rows [][]string) error
	// MaxQuota replaces maxQuota in tests.
	MaxQuota int
}

// Run returns the number of answers. The job takes no checkpoints from here on.
func (j Job) Run() (int64, error) {
	j.Driver.EndCheckpoints()
	out, err := newOutput(j)
	for i := 0; i < len(j.Branches) && err == nil && out.wanted() > 0; i++ {
		err = j.runBranch(out.simplify(j.Branches[i]), out)
	}
	if err != nil {
		return 0, err
	}
	return out.finish()
}

// runBranch adds the answers of one conjunction to the output.
func (j Job) runBranch(c *conjunction, out *output) error {
	if c.impossible {
		return nil
	}
	if out.isOnePath(c) {
		return out.streamPath(c)
	}
	if some, err := c.findCandidates(j.Driver); !some || err != nil {
		return err
	}
	tests, factors := c.components()
	for _, variables := range tests {
		test := out.forTest()
		if err := test.join(c, variables); err != nil || test.wanted() > 0 {
			return err
		}
	}
	if out.countsApart(factors) {
		return out.countProduct(c, factors)
	}
	return out.join(c, slices.Concat(factors...))
}

// join plans and runs the patterns of some variables.
func (o *output) join(c *conjunction, variables []int) error {
	p, err := o.plan(c, variables)
	if err != nil {
		return err
	}
	return newPipeline(p, o).run()
}

// Explain describes the plans, with estimates in place of the candidates that constants leave.
func (j Job) Explain() (string, error) {
	out, err := newOutput(j)
	if err != nil {
		return "", err
	}
	var text strings.Builder
	for i, patterns := range j.Branches {
		if out.interrupted() {
			break
		}
		text.WriteString("patterns")
		if len(j.Branches) > 1 {
			fmt.Fprintf(&text, " of alternative %d", i+1)
		}
		for _, p := range patterns {
			text.WriteString("\n  " + j.Describe(p))
		}
		text.WriteString("\nplan\n")
		for _, line := range out.describe(out.simplify(patterns)) {
			text.WriteString("  " + line + "\n")
		}
	}
	return text.String(), j.Driver.Err()
}

func (o *output) describe(c *conjunction) (lines []string) {
	switch {
	case c.impossible:
		return []string{"nothing matches, since a vertex is not in the graph"}
	case o.isOnePath(c):
		return []string{"one path search: " + c.describe(c.atoms[0])}
	}
	for _, v := range c.variables {
		for _, a := range v.anchors {
			if pairs := stats.OfPath(o.Driver, a.path); a.from == nil {
				v.size = min(v.size, pairs.To)
			} else {
				v.size = min(v.size, pairs.FanOut())
			}
			lines = append(lines, fmt.Sprintf("candidates: %s %v %s", a.name, a.path, v.name))
		}
	}
	tests, factors := c.components()
	for _, variables := range tests {
		lines = slices.Concat(lines, o.forTest().describeJoin(c, variables), []string{"stop unless that has a row"})
	}
	if !o.countsApart(factors) {
		return append(lines, o.describeJoin(c, slices.Concat(factors...))...)
	}
	for _, variables := range factors {
		lines = slices.Concat(lines, o.describeJoin(c, variables), []string{"multiply the count by those rows"})
	}
	return lines
}

// describeJoin has no lines once the job has ended, which Explain reports.
func (o *output) describeJoin(c *conjunction, variables []int) []string {
	p, err := o.plan(c, variables)
	if err != nil {
		return nil
	}
	return p.describe()
}
