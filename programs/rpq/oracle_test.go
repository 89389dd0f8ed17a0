package rpq_test

import (
	"fmt"
	"slices"
	"strings"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
)

// lengths maps each pair that a path joins to the length of its shortest matching walk.
type lengths map[[2]int]int

// pattern is an expression as text, with its meaning worked out from the definitions alone.
type pattern struct {
	text    string
	meaning func(graphtest.Model) lengths
}

func (l lengths) offer(pair [2]int, length int) bool {
	known, ok := l[pair]
	if !ok || length < known {
		l[pair] = length
	}
	return !ok || length < known
}

func (l lengths) absorb(other lengths) (changed bool) {
	for pair, length := range other {
		changed = l.offer(pair, length) || changed
	}
	return changed
}

func compose(a, b lengths) lengths {
	from := map[int][]int{}
	for pair := range b {
		from[pair[0]] = append(from[pair[0]], pair[1])
	}
	result := lengths{}
	for first, length := range a {
		for _, end := range from[first[1]] {
			result.offer([2]int{first[0], end}, length+b[[2]int{first[1], end}])
		}
	}
	return result
}

func edges(text string, takes func(label string) bool) pattern {
	return pattern{text, func(m graphtest.Model) lengths {
		result := lengths{}
		for _, e := range m.Edges {
			if takes(e.Label) {
				result[[2]int{e.Source, e.Target}] = 1
			}
		}
		return result
	}}
}

func label(name string) pattern { return edges(name, func(l string) bool { return l == name }) }

func except(names ...string) pattern {
	return edges("!("+strings.Join(names, "|")+")", func(l string) bool { return !slices.Contains(names, l) })
}

func inverse(p pattern) pattern {
	return pattern{"^(" + p.text + ")", func(m graphtest.Model) lengths {
		result := lengths{}
		for pair, length := range p.meaning(m) {
			result[[2]int{pair[1], pair[0]}] = length
		}
		return result
	}}
}

func sequence(a, b pattern) pattern {
	return pattern{"(" + a.text + "/" + b.text + ")", func(m graphtest.Model) lengths {
		return compose(a.meaning(m), b.meaning(m))
	}}
}

func choice(a, b pattern) pattern {
	return pattern{"(" + a.text + "|" + b.text + ")", func(m graphtest.Model) lengths {
		result := a.meaning(m)
		result.absorb(b.meaning(m))
		return result
	}}
}

// repeat has no upper bound if most is negative.
func repeat(p pattern, least, most int) pattern {
	text := fmt.Sprintf("(%s){%d,%d}", p.text, least, most)
	return pattern{strings.Replace(text, ",-1}", ",}", 1), func(m graphtest.Model) lengths {
		once := p.meaning(m)
		result := lengths{}
		for v := range m.Vertices {
			result[[2]int{v, v}] = 0
		}
		for range least {
			result = compose(result, once)
		}
		for done := least; done != most && result.absorb(compose(result, once)); done++ {
			continue
		}
		return result
	}}
}

func drawPattern(t *rapid.T, depth int) pattern {
	switch kind := rapid.IntRange(0, 9).Draw(t, "kind"); {
	case depth == 0 || kind == 9:
		mixed := choice(except("p"), inverse(except("q")))
		mixed.text = "!(p|^q)"
		all := edges("_", func(string) bool { return true })
		leaves := []pattern{label("p"), label("q"), label("r"), inverse(label("p")), label("absent"), all, except("p"),
			except("q", "r"), mixed}
		return leaves[rapid.IntRange(0, len(leaves)-1).Draw(t, "leaf")]
	case kind < 3:
		return sequence(drawPattern(t, depth-1), drawPattern(t, depth-1))
	case kind < 5:
		return choice(drawPattern(t, depth-1), drawPattern(t, depth-1))
	case kind < 6:
		return inverse(drawPattern(t, depth-1))
	}
	bounds := rapid.SampledFrom([][2]int{{0, -1}, {1, -1}, {0, 1}, {2, 3}, {2, -1}, {0, 0}, {0, 3}, {3, 3},
		{2, 15}}).Draw(t, "bounds")
	return repeat(drawPattern(t, depth-1), bounds[0], bounds[1])
}
