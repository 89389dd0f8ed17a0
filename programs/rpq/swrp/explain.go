package swrp

import (
	"fmt"
	"strings"

	"github.com/superstep-graph/superstep/internal/lang/selectwhere/recursion"
	"github.com/superstep-graph/superstep/pregel"
)

// Explain returns the job that shows the query after each step of the compiler, and the phases that
// would run. Of the graph it reads only the prefixes. The text is for people and may change.
func (q Query) Explain() pregel.Job[string] {
	return func(d *pregel.Driver) (string, error) { return q.on(d).explain() }
}

func (q Query) explain() (string, error) {
	c, err := q.compile()
	if err != nil {
		return "", err
	}
	var text strings.Builder
	section := func(title, body string) {
		text.WriteString(title + "\n")
		for line := range strings.Lines(strings.TrimSuffix(body, "\n") + "\n") {
			text.WriteString("  " + line)
		}
	}
	byStage := func(describe func(stage *recursion.Term) string) string {
		var all string
		for i, stage := range c.planned.Stages {
			if len(c.planned.Stages) > 1 {
				all += fmt.Sprintf("# stage %d\n", i+1)
			}
			all += describe(stage)
		}
		return all
	}
	section("parse", c.parsed.String())
	section("check", c.checked.String())
	section("desugar", c.desugared.String())
	section("fusion", c.fused.String())
	if len(c.planned.Stages) > len(c.fused.Stages) {
		section("speculation", c.planned.String())
	}
	section("tupling", byStage(c.planned.Tuple))
	section("marker transition", byStage(c.planned.Transitions))
	section("projection", byStage(c.planned.Projections))
	if c.planned.Closest != nil {
		section("closest", describeClosest(c.planned))
	}
	section("plan", byStage(q.describePhases))
	return text.String(), nil
}

func describeClosest(s *recursion.Spec) string {
	text := "evalIfThenElse, mark: the bindings of each origin, and all that are made under any\n"
	for _, region := range s.Closest.Regions {
		entry := s.Labels[region.Entry].Text
		for _, search := range region.Searches {
			text += "closest: " + search.Text + "\n"
			text += "  from each origin, one search for its bindings and one for the nearest of them\n"
			if region.Copies {
				text += fmt.Sprintf("  @%s leads to a copy of all that they pass, in which the nearest have @%s\n",
					entry, s.Labels[search.Chosen].Text)
				continue
			}
			if search.Loops {
				text += "  within a radius that grows until the answer is sure\n"
			}
			text += "  if that is dear, first one search backwards from all candidates\n"
			text += fmt.Sprintf("  @%s leads to the nearest\n", entry)
		}
	}
	return text
}

func (q Query) describePhases(stage *recursion.Term) string {
	var lines []string
	for _, functions := range testedByLevel(stage) {
		var names []string
		for _, f := range functions {
			names = append(names, f.Name)
		}
		lines = append(lines, "evalIfThenElse: backwards, to the vertices at which these are not empty: "+
			strings.Join(names, ", "))
	}
	if q.Strategy == Bulk {
		lines = append(lines, "bulk: every function at every vertex", "reach: forwards from the root")
	} else {
		mark := "mark: forwards from the root; " +
			"a long path goes on partition by partition, and after many borders by onepass"
		if _, partly := partialMethods[q.Strategy]; partly {
			mark = "mark: forwards from the root, by partial evaluation (" + string(q.Strategy) + ")"
		}
		lines = append(lines, mark, "bulk: at the marked vertices, closing ε-edges within each partition")
	}
	return strings.Join(append(lines, "eelim: the ε-edges that are left"), "\n") + "\n"
}
