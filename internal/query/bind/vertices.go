package bind

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/base/suggest"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/internal/text/rdf"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// End is one end of a query.
type End struct {
	product.End
	// Unknown has, in sorted order, the names at this end that the graph lacks.
	Unknown []string
}

// Ends finds the vertices of both ends of a query, by names as the user has typed them. A nil list leaves its end
// free. warn may be nil.
func Ends(
	d *pregel.Driver, warn func(string), namespaces rdf.Namespaces, fromNames, toNames []string,
) (from, to End, err error) {
	var wanted []string
	for _, name := range slices.Concat(fromNames, toNames) {
		wanted = append(wanted, namespaces.Spellings(name)...)
	}
	ids, err := d.Lookup(wanted...)
	if err != nil {
		return from, to, err
	}
	from = Found(ids).end(namespaces, fromNames)
	to = Found(ids).end(namespaces, toNames)
	return from, to, warnOfVertices(d, warn, slices.Concat(from.Unknown, to.Unknown))
}

// Vertices finds some vertices, each of which is given as a list of spellings. warn may be nil.
func Vertices(d *pregel.Driver, warn func(string), vertices [][]string) (Found, error) {
	wanted := slices.Concat(vertices...)
	slices.Sort(wanted)
	ids, err := d.Lookup(slices.Compact(wanted)...)
	if err != nil {
		return nil, err
	}
	var unknown []string
	for _, spellings := range vertices {
		if _, ok := Found(ids).First(spellings); !ok {
			unknown = append(unknown, spellings[0])
		}
	}
	return ids, warnOfVertices(d, warn, unknown)
}

// Found has the vertex for each spelling that was sought and that the graph has.
type Found map[string]graph.ID

// First returns the vertex of the first spelling that has one.
func (f Found) First(spellings []string) (graph.ID, bool) {
	for _, name := range spellings {
		if id, ok := f[name]; ok {
			return id, true
		}
	}
	return 0, false
}

func (f Found) end(namespaces rdf.Namespaces, names []string) (e End) {
	e.Bound = names != nil
	for _, name := range names {
		if id, ok := f.First(namespaces.Spellings(name)); ok {
			e.IDs = append(e.IDs, id)
		} else {
			e.Unknown = append(e.Unknown, namespaces.Expand(name))
		}
	}
	slices.Sort(e.IDs)
	slices.Sort(e.Unknown)
	e.IDs = slices.Compact(e.IDs)
	e.Unknown = slices.Compact(e.Unknown)
	return e
}

// warnOfVertices warns of some names that the graph lacks. Finding the nearest is a phase that reads all names.
func warnOfVertices(d *pregel.Driver, warn func(string), names []string) error {
	if warn == nil || len(names) == 0 {
		return nil
	}
	slices.Sort(names)
	names = slices.Compact(names)
	totals, err := pregel.RunPartitions(d, "suggest", nearestNames(names[:min(len(names), suggest.MaxWarnings)]))
	if err != nil {
		return err
	}
	found := slices.Compact(slices.Sorted(slices.Values(suggestions.Get(totals))))
	suggest.Warn(warn, "the graph has no vertex", names, slices.Values(found))
	return nil
}

// nearestNames is the program that gathers each partition's best guesses for some unknown names.
type nearestNames []string

var suggestions = pregel.NewAggregator(pregel.Concat[string]())

func (nearestNames) Globals() []pregel.Global { return []pregel.Global{suggestions} }

func (names nearestNames) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	p.Parallel(p.Len(), 1<<14, func(t *pregel.Thread, lo, hi int) {
		for _, name := range names {
			suggestions.Add(t, suggest.Nearest(name, func(yield func(string) bool) {
				for v := pregel.Slot(lo); v < pregel.Slot(hi); v++ {
					if t.Interrupted() || !t.Removed(v) && !yield(t.Name(v)) {
						return
					}
				}
			}))
		}
	})
	p.Halt()
}
