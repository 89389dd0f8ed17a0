package reach

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/query/bind"
	"github.com/superstep-graph/superstep/internal/search/partialeval"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

const (
	// maxBitStates is the most states that fit in a message, once for each direction.
	maxBitStates = 32
	// A barrier of a cluster takes about as long as the partial evaluation of this many edges.
	edgesPerBarrier = 4000
	// minSupersteps lets the search of a small world end by messages.
	minSupersteps = 16
)

// plan is what every copy of a job decides alike.
type plan struct {
	Query
	driver    *pregel.Driver
	expr      *pathexpr.Expr
	automaton *automaton.Automaton
	from, to  graph.ID
	alphabet  *product.Alphabet
	// superstepLimit is the supersteps after which Auto stops passing messages.
	superstepLimit int
	why            string
	// visitLimit bounds a parentSearch.
	visitLimit int64
}

func newPlan(d *pregel.Driver, q Query) (p *plan, err error) {
	p = &plan{Query: q, driver: d, superstepLimit: partialeval.NoLimit}
	p.visitLimit = max(maxVisits, visitsPerVertex*d.NumVertices())
	q.Prefixes = bind.Namespaces(d, q.Base, q.Prefixes).Prefixes
	if p.expr, err = q.parse(); err != nil {
		return nil, err
	}
	if p.from, err = d.Find(q.namespaces().Spellings(q.From)...); err != nil {
		return nil, err
	}
	if p.to, err = d.Find(q.namespaces().Spellings(q.To)...); err != nil {
		return nil, err
	}
	if err := p.resolveLabels(); err != nil {
		return nil, err
	}
	p.chooseStrategy()
	return p, nil
}

// resolveLabels compiles the path for the labels of the graph.
func (p *plan) resolveLabels() error {
	spelling, err := bind.VertexLabels(p.driver, p.Warn, p.expr.AllLabels())
	if err != nil {
		return err
	}
	resolved := p.expr.Renamed(spelling)
	p.automaton = automaton.Compile(resolved.AlsoExcluding(product.NoLabel))
	p.alphabet = product.NewAlphabet(p.driver.Local(), resolved.AllLabels())
	return nil
}

func (p *plan) inBits() *automaton.Bits {
	return p.automaton.InBits(p.alphabet.Len(), p.alphabet.Matches)
}

// mappable reports whether a mapping has room for the states, and for the one in which a walk begins.
func (p *plan) mappable() bool { return len(p.automaton.States) < partialeval.MaxMappedStates }

func (p *plan) chooseStrategy() {
	p.Strategy = cmp.Or(p.Strategy, Auto)
	p.why = "it was asked for"
	switch {
	case p.Witness:
		p.Strategy, p.why = Pregel, "only a breadth-first search finds a shortest walk"
	case p.Strategy == SFA && !p.mappable():
		p.Strategy = DFA
		p.why = fmt.Sprintf("sfa takes at most %d states", partialeval.MaxMappedStates-1)
	case p.Strategy != Auto:
	case p.driver.Partitions() == 1:
		p.Strategy, p.why = Pregel, "there is one partition"
	default:
		p.superstepLimit = minSupersteps + int(p.driver.NumEdges()/edgesPerBarrier)/p.driver.Partitions()
		if !p.mappable() {
			p.superstepLimit *= len(p.automaton.States) / 8
		}
		p.Strategy = Pregel
		p.why = fmt.Sprintf("most searches end early; partial evaluation takes over after %d supersteps",
			p.superstepLimit)
	}
}

func (p *plan) execute() (answer Answer, err error) {
	switch p.Strategy {
	case DFA:
		return p.evaluatePartially(partialeval.EveryState)
	case SFA:
		return p.evaluatePartially(partialeval.Simultaneous)
	}
	byMessages := func(limit int) (finished bool, err error) {
		p.superstepLimit = limit
		result, walk, err := p.passMessages()
		answer = Answer{result == met, walk}
		return result != undecided, err
	}
	partially := func() (err error) {
		method := partialeval.EveryState
		if p.mappable() {
			method = partialeval.Simultaneous
		}
		answer, err = p.evaluatePartially(method)
		return err
	}
	err = partialeval.Fallback(p.superstepLimit, byMessages, partially)
	return answer, err
}

func (p *plan) passMessages() (result outcome, walk []string, err error) {
	if p.Witness || len(p.automaton.States) > maxBitStates {
		return p.meetWithParents()
	}
	result, err = p.meet()
	return result, nil, err
}

func (p *plan) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "path\n  %v\nautomaton\n", p.expr)
	for line := range strings.Lines(p.automaton.String()) {
		b.WriteString("  " + line)
	}
	if strings.Contains(b.String(), `""`) {
		b.WriteString(`  "" stands for a vertex without labels` + "\n")
	}
	fmt.Fprintf(&b, "plan\n  strategy: %s, because %s\n  search: %s\n", p.Strategy, p.why, map[Strategy]string{
		Pregel: "messages from both ends, until they meet",
		DFA:    "from each input vertex in each state, and then at the master",
		SFA:    "from each input vertex with a mapping of all states, and then at the master",
	}[p.Strategy])
	return b.String()
}
