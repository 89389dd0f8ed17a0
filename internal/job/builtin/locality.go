package builtin

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/lang/sparql"
	"github.com/superstep-graph/superstep/internal/search/shortest"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/internal/text/rdf"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/programs/rpq"
	"github.com/superstep-graph/superstep/programs/rpq/route"
)

// maxLocalPatterns bounds the searches that it takes to tell what a match reads.
const maxLocalPatterns = 16

func (s settings) namespaces(c *store.Catalog) rdf.Namespaces {
	return rdf.Namespaces{Base: s.base, Prefixes: s.prefixes}.Over(c.RDF, c.Prefixes)
}

func (s settings) anchors(c *store.Catalog, names ...string) (anchors [][]string) {
	namespaces := s.namespaces(c)
	for _, name := range names {
		anchors = append(anchors, namespaces.Spellings(name))
	}
	return anchors
}

// endsOf shows the ends of a path.
func endsOf(text string, starts ...[]string) task.Footprint {
	return func(d *pregel.Driver, visit func(string) error) error {
		_, err := rpq.Query{
			Path: text, From: slices.Concat(starts...), Strategy: rpq.Pregel,
		}.Stream(func(pairs []rpq.Pair) (err error) {
			for i := 0; i < len(pairs) && err == nil; i++ {
				err = visit(pairs[i].Target)
			}
			return err
		})(d)
		return err
	}
}

// withinHops shows the vertices that so many steps lead to.
func withinHops(step string, hops int, start []string) task.Footprint {
	const mostCounted = 100
	if hops == pathexpr.Unbounded || hops > mostCounted {
		return endsOf(step+"*", start)
	}
	return endsOf(fmt.Sprintf("%s{,%d}", step, hops), start)
}

// reading returns what the last of some paths reads, after the others have led to its starts, or nil.
func reading(c *store.Catalog, starts [][]string, paths ...*pathexpr.Expr) task.Footprint {
	text, ok := pathexpr.Prefixes(paths...)
	// On RDF the label a would read back as rdf:type.
	if !ok || c.RDF && slices.ContainsFunc(paths,
		func(e *pathexpr.Expr) bool { return slices.Contains(e.AllLabels(), "a") }) {
		return nil
	}
	return endsOf(text, starts...)
}

func (s settings) localizePairs(q rpq.Query) task.Localizer {
	return func(c *store.Catalog) *task.Locality {
		e, err := pathexpr.Parse(q.Path, s.namespaces(c))
		if err != nil || len(q.From)+len(q.To) == 0 {
			return nil
		}
		anchors := s.anchors(c, slices.Concat(q.From, q.To)...)
		starts := len(q.From)
		if starts == 0 {
			e = e.Inverse()
			starts = len(q.To)
		}
		if reads := reading(c, anchors[:starts], e); reads != nil {
			return &task.Locality{Anchors: anchors, Reads: reads}
		}
		return nil
	}
}

// localizeMatch needs every pattern to be joined to a vertex, directly or through others.
func (s settings) localizeMatch(text string) task.Localizer {
	return func(c *store.Catalog) *task.Locality {
		q, err := sparql.Parse(text, s.namespaces(c))
		if err != nil || len(slices.Concat(q.Branches...)) > maxLocalPatterns {
			return nil
		}
		m := matchReads{catalog: c}
		for _, branch := range q.Branches {
			if !m.add(branch) {
				return nil
			}
		}
		if len(m.anchors) == 0 {
			return nil
		}
		return &task.Locality{Anchors: m.anchors, Reads: func(d *pregel.Driver, visit func(string) error) (err error) {
			for i := 0; i < len(m.reads) && err == nil; i++ {
				err = m.reads[i](d, visit)
			}
			return err
		}}
	}
}

type matchReads struct {
	catalog *store.Catalog
	anchors [][]string
	reads   []task.Footprint
}

// way leads from a vertex to every value that a variable may have. In { <a> p ?x . ?x q ?y } that of ?y starts at <a>,
// and has the paths p and q.
type way struct {
	start []string
	paths []*pathexpr.Expr
}

var anyEdge, _ = pathexpr.Parse("_", rdf.Namespaces{})

func (m *matchReads) add(branch []sparql.Pattern) (ok bool) {
	ways := map[sparql.Variable]*way{}
	wayTo := func(t sparql.Term) *way {
		if t.Variable == sparql.Constant {
			return &way{start: t.Spellings}
		}
		return ways[t.Variable]
	}
	for left := slices.Clone(branch); len(left) > 0; {
		i := slices.IndexFunc(left, func(p sparql.Pattern) bool {
			return wayTo(p.Subject) != nil || wayTo(p.Object) != nil
		})
		if i < 0 {
			return false
		}
		near := left[i].Subject
		far := left[i].Object
		e := cmp.Or(left[i].Path, anyEdge)
		left = slices.Delete(left, i, i+1)
		if wayTo(near) == nil {
			near, far = far, near
			e = e.Inverse()
		}
		onward := &way{wayTo(near).start, append(slices.Clip(wayTo(near).paths), e)}
		m.reads = append(m.reads, reading(m.catalog, [][]string{onward.start}, onward.paths...))
		if m.reads[len(m.reads)-1] == nil {
			return false
		}
		for _, end := range []sparql.Term{near, far} {
			if end.Variable == sparql.Constant {
				m.anchors = append(m.anchors, end.Spellings)
			} else if ways[end.Variable] == nil {
				ways[end.Variable] = onward
			}
		}
	}
	return true
}

// localizeReach counts on no more than the length of the path.
func (s settings) localizeReach(text, from, to string) task.Localizer {
	return func(c *store.Catalog) *task.Locality {
		e, err := pathexpr.ParseOverVertices(text, s.namespaces(c))
		if err != nil {
			return nil
		}
		anchors := s.anchors(c, from, to)
		return &task.Locality{Anchors: anchors, Reads: withinHops("_", e.Longest(), anchors[0])}
	}
}

// localizeQuery counts on all below the root, which a result may copy.
func (s settings) localizeQuery(root string) task.Localizer {
	return func(c *store.Catalog) *task.Locality {
		if root == "" {
			return nil
		}
		anchors := s.anchors(c, root)
		return &task.Locality{Anchors: anchors, Reads: withinHops("_", pathexpr.Unbounded, anchors[0])}
	}
}

// localizeRoute reads all that is no further from the start than the route is long.
func (s settings) localizeRoute(q route.Query) task.Localizer {
	return func(c *store.Catalog) *task.Locality {
		if c.Negative {
			return nil
		}
		anchors := s.anchors(c, slices.Compact([]string{q.From, cmp.Or(q.To, q.From)})...)
		return &task.Locality{Anchors: anchors, Reads: func(d *pregel.Driver, visit func(string) error) error {
			found, err := q.Job()(d)
			start, missing := d.Find(anchors[0]...)
			if err = cmp.Or(err, missing); err != nil {
				return err
			}
			ball := shortest.Search{Seeds: []shortest.Seed{{Place: shortest.At(start, 0)}}, Limit: found.Cost}
			if found.Path == nil {
				ball.Limit = shortest.NoLimit
			}
			var refusal error
			ball.Goal = func(v pregel.Slot, _ uint32) (uint32, bool) {
				refusal = cmp.Or(refusal, visit(d.Local().Name(v)))
				return 0, refusal != nil
			}
			_, err = shortest.New(d).Run("ball", ball)
			return cmp.Or(refusal, err)
		}}
	}
}
