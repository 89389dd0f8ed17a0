package recursion

import (
	"slices"
	"strconv"
)

// speculator splits a stage with conditions in two. The first has none: for each if it builds a
// match edge, below which are both branches and each graph that the condition tests. The second takes
// the branches that the tests choose.
//
// So "if isempty(T) then A else B" is first built as {@match0: {@then: A, @else: B, @test0: T}}.
type speculator struct {
	*Builder
	levels  map[*Term]int
	matches []match
	byTest  map[*Term]int
}

// match is the keyword of one condition, which tests the graphs below the keywords test0, test1, ...
type match struct {
	label     Label
	condition *Term
	tested    []*Term
}

// Speculate returns the same query with each stage that has conditions split in two.
func (s *Spec) Speculate() (*Spec, error) {
	split := &Spec{Builder: s.Builder, Closest: s.Closest, text: s.text}
	if !s.within(4*maxWork, func() {
		for _, stage := range s.Stages {
			p := &speculator{Builder: s.Builder, levels: Levels(stage), byTest: map[*Term]int{}}
			building := rewriter(p.build)(stage)
			calledBy(nil, building)
			if len(p.matches) == 0 {
				split.Stages = append(split.Stages, stage)
			} else {
				split.Stages = append(split.Stages, building, p.extraction())
			}
		}
	}) {
		return nil, tooLargeAt(s.text, 0)
	}
	return split, nil
}

func (b *Builder) keyword(text string) Label { return b.label(LabelName{text, true}) }

func (b *Builder) test(i int) Label { return b.keyword("test" + strconv.Itoa(i)) }

func (p *speculator) build(t *Term, again func(*Term) *Term) *Term {
	switch {
	case t == p.Here:
		return t
	case t.Op == Call:
		return p.version(t.Function, again)
	case t.Op != If:
		return p.rebuilt(t, again)
	}
	m := p.matchFor(t.Operands[0])
	below := []*Term{p.edge(p.keyword("then"), again(t.Operands[1])), p.edge(p.keyword("else"), again(t.Operands[2]))}
	for i, test := range m.tested {
		below = append(below, p.edge(p.test(i), again(test.Operands[0])))
	}
	return p.edge(m.label, p.join(Union, below...))
}

func (p *speculator) matchFor(condition *Term) match {
	if i, ok := p.byTest[condition]; ok {
		return p.matches[i]
	}
	m := match{label: p.keyword("match" + strconv.Itoa(len(p.matches))), condition: condition}
	Visit(condition, map[*Term]bool{}, func(t *Term) bool {
		if t.Op == IsEmpty {
			m.tested = append(m.tested, t)
		}
		return t.Op != IsEmpty
	})
	p.byTest[condition] = len(p.matches)
	p.matches = append(p.matches, m)
	return m
}

// extraction returns the second stage. A test needs to know only the matches of lower levels, so
// there is a function for each level, and none of them depends on itself.
func (p *speculator) extraction() *Term {
	top := 0
	for _, m := range p.matches {
		top = max(top, p.levels[m.condition])
	}
	extract := make([]*Term, top+1)
	below := map[[2]int]*Term{}
	for level := range extract {
		extract[level] = p.call(p.function("take"+strconv.Itoa(level), 0))
	}
	// under extracts, at a level, the graph below a keyword.
	under := func(keyword Label, level int) *Term {
		key := [2]int{int(keyword), level}
		if below[key] == nil {
			f := p.function(p.Labels[keyword].Text+"_"+strconv.Itoa(level), 0)
			p.setRules(f, map[Label]*Term{keyword: extract[level]}, p.Empty)
			below[key] = p.call(f)
		}
		return below[key]
	}
	conditions := make([]*Term, len(p.matches))
	for i, m := range p.matches {
		conditions[i] = rewriter(func(t *Term, again func(*Term) *Term) *Term {
			if t.Op == IsEmpty {
				return p.isEmpty(under(p.test(slices.Index(m.tested, t)), p.levels[t]-1))
			}
			return p.rebuilt(t, again)
		})(m.condition)
	}
	for level, call := range extract {
		bodies := map[Label]*Term{}
		for i, m := range p.matches {
			if p.levels[m.condition] <= level {
				bodies[m.label] = p.choose(conditions[i], under(p.keyword("then"), level),
					under(p.keyword("else"), level))
			}
		}
		p.setRules(call.Function, bodies, p.edge(Bound, call))
	}
	return extract[top]
}
